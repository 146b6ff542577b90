// A strict stand-in for libcuda.so, for tests only: the driver calls that cudarc makes for us.
//
// It is wrong here to touch memory outside an allocation or of another device, to depend on fresh
// memory, to call before cuInit, after a fork or without a current context, to exceed CUDA's launch
// limits, or to name a kernel that the PTX lacks.
//
// Variables that begin with EMULATOR_ describe the machine:
//   DEVICES, VERSION, CAPABILITY, MEMORY   of each device
//   POOLS      0 for a device without memory pools
//   STUB       1 for the toolkit's stub library
//   TAKEN      bytes that are reported as free, but that another program gets first
//   REFUSALS   so many allocations fail before any succeeds
//   LAUNCHES   the launch after so many fails
//   LOG        lists contexts, allocations, launches and copies

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <string>

#include "device.h"

namespace {

// Their numbers in cuda.h.
enum Result {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    NOT_INITIALIZED = 3,
    STUB_LIBRARY = 34,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_CONTEXT = 201,
    INVALID_PTX = 218,
    INVALID_HANDLE = 400,
    NOT_FOUND = 500,
    ILLEGAL_ADDRESS = 700,
    LAUNCH_FAILED = 719,
    NOT_SUPPORTED = 801,
};
enum Attribute { MULTIPROCESSORS = 16, CAPABILITY_MAJOR = 75, CAPABILITY_MINOR = 76, MEMORY_POOLS = 115 };

// Before each allocation, where the guard page may be too far away to catch a write.
constexpr size_t CANARY_BYTES = 256;

constexpr int MAX_DEVICES = 8;

// A device's primary context.
struct Context {
    std::map<uintptr_t, size_t> allocations;
    size_t allocated;
    // Freed into the pool, which gives it back to the device at the next synchronisation.
    size_t pooled;
    Result sticky;
};

struct Module {
    std::string ptx;
    Context* context;
};

struct Function {
    const emulator::Kernel* kernel;
    Context* context;
};

std::mutex lock;
Context contexts[MAX_DEVICES];
pid_t initialised_by;
thread_local Context* current;

long long setting(const char* name, long long usual) {
    const char* const text = std::getenv(name);
    return text ? std::atoll(text) : usual;
}

size_t capacity() { return setting("EMULATOR_MEMORY", 2ll << 30); }

int devices() { return std::min<long long>(setting("EMULATOR_DEVICES", 2), MAX_DEVICES); }

bool has_pools() { return setting("EMULATOR_POOLS", 1); }

void log(const char* event) {
    static const bool is_on = setting("EMULATOR_LOG", 0);
    if (is_on) std::fprintf(stderr, "emulator: %s\n", event);
}

// As on a GPU, a fault spoils the context for good.
Result fail(Result result, const std::string& cause) {
    std::fprintf(stderr, "emulator: %s\n", cause.c_str());
    return current->sticky = result;
}

template <class Body>
Result initialised(Body body) {
    return initialised_by == getpid() ? body() : NOT_INITIALIZED;
}

template <class Body>
Result on_device(int device, Body body) {
    return initialised([&] { return device >= 0 && device < devices() ? body() : INVALID_DEVICE; });
}

template <class Body>
Result in_context(Body body) {
    return initialised([&] {
        const std::lock_guard<std::mutex> guard(lock);
        if (!current) return INVALID_CONTEXT;
        return current->sticky ? current->sticky : body();
    });
}

template <class Body>
Result on_range(uintptr_t start, size_t bytes, Body body) {
    return in_context([&] {
        auto owner = current->allocations.upper_bound(start);
        if (owner == current->allocations.begin() || (--owner, start + bytes > owner->first + owner->second)) {
            return fail(INVALID_VALUE, "a copy or fill is outside its allocation");
        }
        body(reinterpret_cast<void*>(start));
        return SUCCESS;
    });
}

// Whether the PTX has this kernel with the same sizes of arguments and block.
bool is_declared(const std::string& ptx, const emulator::Kernel& kernel) {
    const std::string name = kernel.name;
    const size_t entry = ptx.find(".entry " + name + "(");
    if (entry == std::string::npos) return false;
    const std::string head = ptx.substr(entry, ptx.find('{', entry) - entry);
    const auto has = [&](const std::string& text) { return head.find(text) != std::string::npos; };
    return has("_param_0[" + std::to_string(kernel.argument_sizes[0]) + "]") &&
           has("_param_1[" + std::to_string(kernel.argument_sizes[1]) + "]") &&
           has(".maxntid " + std::to_string(kernel.max_threads) + ",");
}

template <class T, class Value>
Result give(T* out, Value value) {
    *out = value;
    return SUCCESS;
}

Result allocate(uintptr_t* address, size_t bytes) {
    static long long refusals_left = setting("EMULATOR_REFUSALS", 0);
    if (bytes == 0) return INVALID_VALUE;
    const bool fits = refusals_left-- <= 0 && current->allocated + bytes + setting("EMULATOR_TAKEN", 0) <= capacity();
    char* const start = fits ? emulator::map_guarded(CANARY_BYTES + bytes) : nullptr;
    if (!start) return OUT_OF_MEMORY;
    std::memset(start, emulator::POISON, CANARY_BYTES + bytes);
    *address = reinterpret_cast<uintptr_t>(start + CANARY_BYTES);
    current->allocated += current->allocations[*address] = bytes;
    current->pooled -= std::min(current->pooled, bytes);
    return SUCCESS;
}

Result release(uintptr_t address, bool to_pool) {
    const auto allocation = current->allocations.extract(address);
    if (!allocation) return fail(INVALID_VALUE, "freeing what this context has not allocated");
    char* const start = reinterpret_cast<char*>(address) - CANARY_BYTES;
    if (std::string(start, CANARY_BYTES) != std::string(CANARY_BYTES, char(emulator::POISON))) {
        return fail(ILLEGAL_ADDRESS, "a kernel wrote before an allocation");
    }
    emulator::unmap_guarded(start, CANARY_BYTES + allocation.mapped());
    current->allocated -= allocation.mapped();
    if (to_pool) current->pooled += allocation.mapped();
    return SUCCESS;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

Result cuDriverGetVersion(int* version) {
    return setting("EMULATOR_STUB", 0) ? STUB_LIBRARY : give(version, setting("EMULATOR_VERSION", 12040));
}

Result cuInit(unsigned) {
    if (setting("EMULATOR_STUB", 0)) return STUB_LIBRARY;
    if (!devices()) return NO_DEVICE;
    const std::lock_guard<std::mutex> guard(lock);
    if (!initialised_by) initialised_by = getpid();
    return initialised([] { return SUCCESS; });
}

Result cuDeviceGetCount(int* count) {
    return initialised([&] { return give(count, devices()); });
}

Result cuDeviceGet(int* device, int ordinal) {
    return on_device(ordinal, [&] { return give(device, ordinal); });
}

Result cuDevicePrimaryCtxRetain(Context** context, int device) {
    log(("context " + std::to_string(device)).c_str());
    return on_device(device, [&] { return give(context, &contexts[device]); });
}

Result cuDevicePrimaryCtxRelease_v2(int device) {
    return on_device(device, [] { return SUCCESS; });
}

Result cuCtxGetCurrent(Context** context) {
    return initialised([&] { return give(context, current); });
}

Result cuCtxSetCurrent(Context* context) {
    return initialised([&] { return give(&current, context); });
}

Result cuGetErrorString(int, const char** text) { return give(text, "an emulated error"); }

Result cuDeviceGetName(char* name, int length, int device) {
    std::snprintf(name, length, "emulator %d", device);
    return on_device(device, [] { return SUCCESS; });
}

Result cuDeviceGetAttribute(int* value, Attribute attribute, int device) {
    const int capability = setting("EMULATOR_CAPABILITY", 70);
    return on_device(device, [&] {
        switch (attribute) {
            case MULTIPROCESSORS: return give(value, 4);
            case CAPABILITY_MAJOR: return give(value, capability / 10);
            case CAPABILITY_MINOR: return give(value, capability % 10);
            case MEMORY_POOLS: return give(value, has_pools());
            default: return give(value, 0);
        }
    });
}

Result cuStreamSynchronize(void*) {
    return in_context([] { return give(&current->pooled, 0); });
}

Result cuMemGetInfo_v2(size_t* free, size_t* total) {
    return in_context([&] { return give(free, (*total = capacity()) - current->allocated - current->pooled); });
}

Result cuMemAlloc_v2(uintptr_t* address, size_t bytes) {
    log("allocation");
    return in_context([&] { return allocate(address, bytes); });
}

Result cuMemFree_v2(uintptr_t address) {
    return in_context([&] { return release(address, false); });
}

// The default stream is that of the current context, so these need one too.
Result cuMemAllocAsync(uintptr_t* address, size_t bytes, void*) {
    log("allocation from the pool");
    return in_context([&] { return has_pools() ? allocate(address, bytes) : NOT_SUPPORTED; });
}

Result cuMemFreeAsync(uintptr_t address, void*) {
    return in_context([&] { return has_pools() ? release(address, true) : NOT_SUPPORTED; });
}

Result cuMemsetD8Async(uintptr_t to, unsigned char value, size_t bytes, void*) {
    return on_range(to, bytes, [&](void* device) { std::memset(device, value, bytes); });
}

Result cuMemcpyHtoDAsync_v2(uintptr_t to, const void* from, size_t bytes, void*) {
    log("upload");
    return on_range(to, bytes, [&](void* device) { std::memcpy(device, from, bytes); });
}

Result cuMemcpyDtoHAsync_v2(void* to, uintptr_t from, size_t bytes, void*) {
    log("download");
    return on_range(from, bytes, [&](void* device) { std::memcpy(to, device, bytes); });
}

Result cuModuleLoadData(Module** module, const char* ptx) {
    return in_context([&] { return std::strstr(ptx, ".target") ? give(module, new Module{ptx, current}) : INVALID_PTX; });
}

Result cuModuleUnload(Module* module) {
    delete module;
    return SUCCESS;
}

Result cuModuleGetFunction(Function** function, const Module* module, const char* name) {
    return in_context([&] {
        const emulator::Kernel* const kernel = emulator::find_kernel(name);
        if (kernel && is_declared(module->ptx, *kernel)) return give(function, new Function{kernel, module->context});
        return fail(NOT_FOUND, std::string("the PTX and the source disagree on ") + name + "; run cargo xtask ptx");
    });
}

Result cuLaunchKernel(const Function* function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                      unsigned block_x, unsigned block_y, unsigned block_z, unsigned dynamic_shared_bytes,
                      void*, void** arguments, void**) {
    return in_context([&] {
        if (function->context != current) return INVALID_HANDLE;
        const emulator::Kernel* const kernel = function->kernel;
        static long long launches_left = setting("EMULATOR_LAUNCHES", -1);
        const auto within = [](unsigned size, unsigned most) { return size >= 1 && size <= most; };
        if (!within(grid_x, 0x7fffffff) || !within(grid_y, 65535) || !within(grid_z, 65535) ||
            !within(block_x, 1024) || block_x > kernel->max_threads) {
            return fail(INVALID_VALUE, std::string(kernel->name) + ": the launch is over CUDA's limits");
        }
        if (block_y != 1 || block_z != 1 || dynamic_shared_bytes) {
            return fail(INVALID_VALUE, "only flat blocks with static shared memory are emulated");
        }
        log(kernel->name);
        const char* const fault = launches_left-- ? emulator::run_grid(*kernel, {grid_x, grid_y, grid_z}, block_x, arguments)
                                                  : "failing as asked";
        // A launch is asynchronous, so it is the next call that reports this.
        if (fault) fail(LAUNCH_FAILED, std::string(kernel->name) + ": " + fault);
        return SUCCESS;
    });
}

}  // extern "C"
#pragma GCC visibility pop
