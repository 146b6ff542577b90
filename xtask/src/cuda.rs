//! Compiling the kernels: for GPUs, and into the stand-in driver that the tests use without one.

use std::env;
use std::process::Command;

use crate::process::{Result, Variables, root, run};
use crate::python;

/// Writes the PTX, or with `--check` fails if it is stale; then assembles it for every architecture.
pub(crate) fn ptx(args: &[&str]) -> Result {
    let python = python::environment("requirements-ptx.txt")?;
    run(Command::new(python).arg(root().join("xtask/ptx.py")).args(args))
}

/// Lets the tests find a driver, and says in `SPANWISE_CUDA` whether it is `real` or `emulated`.
pub(crate) fn provide_driver(variables: &mut Variables) -> Result {
    let listed = Command::new("nvidia-smi").arg("-L").output();
    let has_gpu =
        listed.is_ok_and(|listed| listed.status.success() && listed.stdout.starts_with(b"GPU"));
    if has_gpu {
        variables.insert("SPANWISE_CUDA", "real".into());
    }
    if !cfg!(target_os = "linux") {
        return if has_gpu { Ok(()) } else { Err("the CUDA emulator needs Linux".into()) };
    }
    let source = root().join("tests/cuda");
    let folder = root().join("target/emulator");
    std::fs::create_dir_all(&folder).map_err(|error| error.to_string())?;
    let flags = "-std=c++17 -O3 -march=native -fcf-protection=none -fPIC -shared -fvisibility=hidden \
                 -Wall -Wextra -Werror -Wno-unknown-pragmas -Wno-unused-parameter -o";
    run(Command::new("g++")
        .args(flags.split(' '))
        .arg(folder.join("libcuda.so"))
        .args(["block.cpp", "driver.cpp", "kernels.cpp"].map(|file| source.join(file))))?;
    // The tests of failures use it even beside a GPU.
    variables.insert("SPANWISE_EMULATOR", folder.clone().into());
    if !has_gpu {
        let earlier: Vec<_> =
            env::var_os("LD_LIBRARY_PATH").iter().flat_map(env::split_paths).collect();
        let path = env::join_paths([folder].into_iter().chain(earlier))
            .map_err(|error| error.to_string())?;
        variables.extend([("LD_LIBRARY_PATH", path), ("SPANWISE_CUDA", "emulated".into())]);
    }
    Ok(())
}
