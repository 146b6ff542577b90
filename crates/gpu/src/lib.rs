//! Dense PCFG parsing on CUDA. The driver is loaded at run time and the kernels are embedded, so
//! building needs no toolkit. The kernels have been run in an emulator, and not yet on a GPU.
//!
//! Most users want `spanwise-pcfg` with `Device::Cuda`, which passes what these kernels cannot vouch
//! for to the CPU. Only [`device_name`] and [`Error`] are stable.
//!
//! ```
//! match spanwise_gpu::device_name() {
//!     Ok(name) => println!("parsing can use {name}"),
//!     Err(error) => println!("parsing stays on the CPU: {error}"),
//! }
//! ```

mod batch;
mod counts;
mod cuda;
mod design;
mod device;
mod engine;
mod error;
mod launch;
mod passes;
mod tables;

pub use design::Design;
pub use engine::engine;
pub use error::Error;

/// The name of the GPU that would be used: the first that `CUDA_VISIBLE_DEVICES` leaves.
pub fn device_name() -> Result<String, Error> {
    Ok(device::Device::get()?.name.clone())
}
