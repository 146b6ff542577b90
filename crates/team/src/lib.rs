#![doc = include_str!("../README.md")]

mod contention;
mod core;
mod fork_join;
mod machine;
mod pool;
mod rounds;
mod team;
mod waiting;

pub use fork_join::ForkJoin;
pub use machine::{Machine, MachineError, MachineOptions};
pub use pool::Pool;
pub use rounds::Rounds;
pub use team::Team;
