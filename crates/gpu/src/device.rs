//! The GPU, its kernels and its memory: every call of the driver is here.

#![allow(unsafe_code)]

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use cudarc::driver::result::ctx;
use cudarc::driver::sys::{self, CUdevice_attribute};
use cudarc::driver::{
    CudaContext, CudaFunction, CudaSlice, CudaStream, DevicePtr, DeviceRepr, DriverError,
    LaunchConfig, PushKernelArg, ValidAsZeroBits,
};
use cudarc::nvrtc::Ptx;

use crate::error::{Error, from_driver};
use crate::launch::{Arguments, Kernel, Step};

/// Made from `kernels/` by `cargo xtask ptx`.
const PTX: &str = include_str!("kernels.ptx");

/// What the PTX needs: ISA 8.0, for `sm_70`.
const OLDEST_CUDA: i32 = 12_000;
const OLDEST_CAPABILITY: (i32, i32) = (7, 0);

// SAFETY: both are `repr(C)`, and hold only numbers.
unsafe impl DeviceRepr for Arguments {}
// SAFETY: as above.
unsafe impl DeviceRepr for Step {}

pub(crate) struct Device {
    pub(crate) name: String,
    pub(crate) multiprocessors: usize,
    stream: Arc<CudaStream>,
    functions: Vec<CudaFunction>,
    turn: Mutex<()>,
}

/// The process that began to use the driver. Its children cannot.
static OWNER: OnceLock<u32> = OnceLock::new();

fn is_forked() -> bool {
    OWNER.get().is_some_and(|&owner| owner != std::process::id())
}

/// Starts the driver, and returns how many devices it has.
pub(crate) fn count() -> Result<usize, Error> {
    if is_forked() {
        return Err(Error::Forked);
    }
    // SAFETY: this loads the system's driver, as any CUDA program does. Any other call of
    // cudarc would panic without it.
    if !unsafe { sys::is_culib_present() } {
        return Err(Error::NoDriver);
    }
    let mut version = 0;
    // SAFETY: the pointer is to a live integer, and the call needs no initialised driver.
    unsafe { sys::cuDriverGetVersion(&mut version) }.result().map_err(from_driver)?;
    if version < OLDEST_CUDA {
        return Err(Error::OldDriver(version));
    }
    let devices = CudaContext::device_count().map_err(from_driver)?;
    OWNER.get_or_init(std::process::id);
    usize::try_from(devices).ok().filter(|&devices| devices > 0).ok_or(Error::NoDevice)
}

/// The context that a thread had, which it gets back when this is dropped. cudarc makes its own
/// current and leaves it so, and the CUDA runtime takes the current context's device for the user's.
struct SavedContext(sys::CUcontext);

impl SavedContext {
    fn new() -> Result<Self, Error> {
        Ok(Self(ctx::get_current().map_err(from_driver)?.unwrap_or(std::ptr::null_mut())))
    }
}

impl Drop for SavedContext {
    fn drop(&mut self) {
        // SAFETY: it was current on this thread a moment ago, or is null, which unbinds ours.
        let _ = unsafe { ctx::set_current(self.0) };
    }
}

/// A thread's use of a device. All memory is allocated and freed during one.
pub(crate) struct Turn<'a> {
    device: &'a Device,
    _context: SavedContext,
    _lock: MutexGuard<'a, ()>,
}

impl Drop for Turn<'_> {
    /// A pool gives freed memory back to other programs only then. A fault shows in the next call.
    fn drop(&mut self) {
        let _ = self.device.stream.synchronize();
    }
}

impl Device {
    /// One of those that `CUDA_VISIBLE_DEVICES` leaves. Loading the kernels compiles them, so a
    /// device stays open. A failure is not kept: it may be for lack of memory.
    pub(crate) fn get(ordinal: usize) -> Result<&'static Self, Error> {
        static OPEN: Mutex<BTreeMap<usize, &'static Device>> = Mutex::new(BTreeMap::new());
        // A fork may have copied the lock while it was held.
        if is_forked() {
            return Err(Error::Forked);
        }
        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match open.entry(ordinal) {
            Entry::Occupied(entry) => entry.get(),
            Entry::Vacant(entry) => entry.insert(Box::leak(Box::new(Self::open(ordinal)?))),
        })
    }

    fn open(ordinal: usize) -> Result<Self, Error> {
        let devices = count()?;
        if ordinal >= devices {
            return Err(Error::NoSuchDevice { ordinal, devices });
        }
        let _saved = SavedContext::new()?;
        let context = CudaContext::new(ordinal).map_err(from_driver)?;
        let capability = context.compute_capability().map_err(from_driver)?;
        if capability < OLDEST_CAPABILITY {
            return Err(Error::OldDevice(capability.0, capability.1));
        }
        Self::load(&context).map_err(from_driver)
    }

    fn load(context: &Arc<CudaContext>) -> Result<Self, DriverError> {
        // SAFETY: events order work across streams, and we use only one.
        unsafe { context.disable_event_tracking() };
        let module = context.load_module(Ptx::from_src(PTX))?;
        let multiprocessors =
            context.attribute(CUdevice_attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)?;
        Ok(Self {
            name: context.name()?,
            multiprocessors: multiprocessors.max(1) as usize,
            stream: context.default_stream(),
            functions: Kernel::ALL
                .iter()
                .map(|(name, _)| module.load_function(name))
                .collect::<Result<_, _>>()?,
            turn: Mutex::default(),
        })
    }

    /// Keeps other threads off the device, so that the memory found free stays so, and makes its
    /// context current: cudarc frees pooled memory without doing that.
    pub(crate) fn take_turn(&self) -> Result<Turn<'_>, Error> {
        if is_forked() {
            return Err(Error::Forked);
        }
        let lock = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let context = SavedContext::new()?;
        self.stream.context().bind_to_thread().map_err(from_driver)?;
        Ok(Turn { device: self, _context: context, _lock: lock })
    }

    pub(crate) fn free_bytes(&self) -> Result<u64, Error> {
        self.stream.synchronize().map_err(from_driver)?;
        Ok(self.stream.context().mem_get_info().map_err(from_driver)?.0 as u64)
    }

    /// Memory that a kernel writes before anything reads it. The driver refuses a length of 0.
    pub(crate) fn blank<T: DeviceRepr + ValidAsZeroBits>(
        &self,
        length: usize,
    ) -> Result<CudaSlice<T>, Error> {
        // SAFETY: these are numbers, for which any bits are valid.
        unsafe { self.stream.alloc(length.max(1)) }.map_err(from_driver)
    }

    pub(crate) fn zeros<T: DeviceRepr + ValidAsZeroBits>(
        &self,
        length: usize,
    ) -> Result<CudaSlice<T>, Error> {
        self.stream.alloc_zeros(length.max(1)).map_err(from_driver)
    }

    pub(crate) fn upload<T: DeviceRepr + ValidAsZeroBits>(
        &self,
        values: &[T],
    ) -> Result<CudaSlice<T>, Error> {
        if values.is_empty() {
            self.blank(1)
        } else {
            self.stream.clone_htod(values).map_err(from_driver)
        }
    }

    /// The first `length` values, once all earlier launches are done.
    pub(crate) fn download<T: DeviceRepr>(
        &self,
        from: &CudaSlice<T>,
        length: usize,
    ) -> Result<Vec<T>, Error> {
        let values = self.stream.clone_dtoh(&from.slice(..length.max(1))).map_err(from_driver)?;
        self.stream.synchronize().map_err(from_driver)?;
        Ok(values)
    }

    pub(crate) fn address<T>(&self, memory: &CudaSlice<T>) -> u64 {
        memory.device_ptr(&self.stream).0
    }

    /// Queues a kernel, and does not wait for it. An empty grid has nothing to do.
    pub(crate) fn launch(
        &self,
        kernel: Kernel,
        grid: [usize; 3],
        arguments: &Arguments,
        step: &Step,
    ) -> Result<(), Error> {
        if grid.contains(&0) {
            return Ok(());
        }
        let config = LaunchConfig {
            grid_dim: grid.map(|size| size as u32).into(),
            block_dim: (Kernel::ALL[kernel as usize].1, 1, 1),
            shared_mem_bytes: 0,
        };
        let mut launch = self.stream.launch_builder(&self.functions[kernel as usize]);
        // SAFETY: every kernel takes these two arguments, and touches only device memory. `Batch`
        // sizes it, and frees it in the stream's order.
        unsafe { launch.arg(arguments).arg(step).launch(config) }.map(drop).map_err(from_driver)
    }
}
