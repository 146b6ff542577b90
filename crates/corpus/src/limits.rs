//! The default limits on a sentence, which every parser shares.

use std::fs::read_to_string;
use std::path::Path;

/// The most words in a sentence.
pub const DEFAULT_MAX_LENGTH: usize = 1000;

/// The most bytes for one sentence's chart: 4 GiB, or on Linux a quarter of a smaller cap on the
/// process. The quarter leaves room for the outside pass, or for other threads.
pub fn default_max_memory() -> u64 {
    caps(Path::new("/")).map(|cap| cap / 4).fold(4 << 30, u64::min)
}

/// The most bytes that the whole process can have: the machine's memory and swap space, or a
/// smaller cap. It is known only on Linux, and is `u64::MAX` elsewhere.
pub fn process_memory() -> u64 {
    let root = Path::new("/");
    caps(root).chain(installed_memory(root)).min().unwrap_or(u64::MAX)
}

fn installed_memory(root: &Path) -> Option<u64> {
    let info = read_to_string(root.join("proc/meminfo")).ok()?;
    let kibibytes = |name| info.split_once(name)?.1.split_whitespace().next()?.parse::<u64>().ok();
    Some((kibibytes("MemTotal:")? + kibibytes("SwapTotal:").unwrap_or(0)) << 10)
}

/// Those of `ulimit` and of the control groups, which schedulers and containers use. Linux only.
fn caps(root: &Path) -> impl Iterator<Item = u64> {
    let read = |path: &Path| read_to_string(root.join(path)).unwrap_or_default();
    let limits = read(Path::new("proc/self/limits"));
    let mut caps: Vec<String> = ["Max address space", "Max data size"]
        .iter()
        .filter_map(|name| Some(limits.split_once(name)?.1.to_owned()))
        .collect();
    for line in read(Path::new("proc/self/cgroup")).lines() {
        let (mount, group, file) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", group, "memory.max"),
            [_, "memory", group] => ("sys/fs/cgroup/memory", group, "memory.limit_in_bytes"),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        caps.extend(groups.map(|group| read(&Path::new(mount).join(group).join(file))));
    }
    // Where there is no cap there is a word, such as "max".
    caps.into_iter().filter_map(|text| text.split_whitespace().next()?.parse().ok())
}

#[test]
fn caps_come_from_limits_and_from_every_group_above() {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in [
        ("proc/self/limits", "Max data size unlimited 9 bytes\nMax address space 100 200 bytes"),
        ("proc/self/cgroup", "4:memory:/old\n3:cpu:/old\n0::/job/step\n"),
        ("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "300\n"),
        ("proc/meminfo", "MemTotal:  3 kB\nMemFree: 1 kB\nSwapTotal: 2 kB\n"),
        ("sys/fs/cgroup/job/step/memory.max", "max\n"),
        ("sys/fs/cgroup/job/memory.max", "400\n"),
    ] {
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    assert_eq!(Vec::from_iter(caps(root.path())), [100, 300, 400]);
    assert_eq!(installed_memory(root.path()), Some(5 << 10));
}
