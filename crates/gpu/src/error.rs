//! What can go wrong with a GPU.

use cudarc::driver::DriverError;
use cudarc::driver::sys::CUresult;

/// Why the GPU cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The driver's library is not there.
    #[error("no NVIDIA driver was found (libcuda.so, or nvcuda.dll); install one")]
    NoDriver,
    /// The driver sees no GPU.
    #[error("the NVIDIA driver found no CUDA device; check nvidia-smi and CUDA_VISIBLE_DEVICES")]
    NoDevice,
    /// The driver supports only this version of CUDA, as 1000 · major + 10 · minor.
    #[error("the NVIDIA driver is too old: it supports CUDA {}.{}, and 12.0 (driver 525) is needed", .0 / 1000, .0 % 1000 / 10)]
    OldDriver(i32),
    /// The GPU has only this compute capability.
    #[error("the GPU is too old: its compute capability is {0}.{1}, and 7.0 is needed")]
    OldDevice(i32, i32),
    /// An allocation failed.
    #[error("the GPU is out of memory; free some, or use a smaller grammar")]
    OutOfMemory,
    /// Any other failure, as the driver names it.
    #[error("the CUDA driver failed: {0}")]
    Driver(String),
    /// The library that was found is the toolkit's stub, which is only for linking.
    #[error(
        "libcuda.so is the CUDA toolkit's stub, not the NVIDIA driver; take its stubs folder off LD_LIBRARY_PATH"
    )]
    StubLibrary,
    /// The GPU that was asked for is not there.
    #[error(
        "there is no CUDA device {ordinal}: CUDA_VISIBLE_DEVICES leaves {devices}, numbered from 0"
    )]
    #[non_exhaustive]
    NoSuchDevice {
        /// Its number.
        ordinal: usize,
        /// How many there are.
        devices: usize,
    },
    /// This process was forked from one that had used CUDA.
    #[error(
        "CUDA cannot be used after a fork from a process that has used it; start the process anew, as Python's spawn method does"
    )]
    Forked,
}

/// Not `From`, which would make cudarc's version part of our interface.
pub(crate) fn from_driver(error: DriverError) -> Error {
    match error.0 {
        CUresult::CUDA_ERROR_STUB_LIBRARY => Error::StubLibrary,
        // We always call `cuInit` first, so it is that which has failed, as it does in a child.
        CUresult::CUDA_ERROR_NOT_INITIALIZED => Error::Forked,
        CUresult::CUDA_ERROR_NO_DEVICE | CUresult::CUDA_ERROR_INVALID_DEVICE => Error::NoDevice,
        CUresult::CUDA_ERROR_OUT_OF_MEMORY => Error::OutOfMemory,
        code => Error::Driver(format!("{code:?}")),
    }
}
