#![doc = include_str!("../README.md")]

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
