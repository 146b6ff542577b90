//! Threads that start fast enough to share one sentence, and their scratch memory.
//!
//! This serves Spanwise's own crates. Only [`Team::new`] and [`Team::size`] are stable.
//!
//! ```
//! let team = spanwise_team::Team::new(2)?;
//! assert_eq!(team.size(), 2);
//! # Ok::<(), std::io::Error>(())
//! ```

mod core;
mod fork_join;
mod pool;
mod rounds;
mod team;

pub use fork_join::ForkJoin;
pub use pool::Pool;
pub use rounds::Rounds;
pub use team::Team;
