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
pub use engine::{engine, engine_on};
pub use error::Error;

/// The name of the GPU that is used by default: the first that `CUDA_VISIBLE_DEVICES` leaves.
pub fn device_name() -> Result<String, Error> {
    Ok(device::Device::get(0)?.name.clone())
}

/// How many GPUs `CUDA_VISIBLE_DEVICES` leaves: at least one.
pub fn device_count() -> Result<usize, Error> {
    device::count()
}
