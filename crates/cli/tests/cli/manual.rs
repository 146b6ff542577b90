//! The commands shown in the README and in `docs/`, run page by page.

use std::fs;

use crate::{Folder, repository};

/// Stand-ins for what a test cannot use: a second build, a cluster, and the public data.
const PRELUDE: &str = r#"
cargo() { [ "$1 $2 $3" = "run --release --" ] && spanwise "${@:4}"; }
srun() { mpirun -n 2 "$@"; }
export SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=2 SLURM_CPUS_PER_TASK=1 SPANWISE_DATA=data
mkdir -p data/trees/gum
for part in train dev; do gzip < treebank.mrg > data/trees/gum/gum-$part.ptb.gz; done
cp sentences.txt corpus.txt
"#;

/// These run the tests or the benchmarks, or are builds that `cargo xtask install` and the tests make.
const BUILDS: [&str; 3] = ["cargo xtask ", "cargo install ", "pip install "];

/// What a page's commands need. A page runs whole or not at all, since each of its commands may read
/// what an earlier one wrote.
#[derive(PartialEq)]
enum Need {
    Nothing,
    Cuda,
    Mpi,
}

/// The language and the content of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn need(page: &str) -> Need {
    let uses = |text: &str| blocks(page).any(|(_, block)| block.contains(text));
    match (uses("mpirun") || uses("srun"), uses("--device cuda")) {
        (true, _) => Need::Mpi,
        (_, true) => Need::Cuda,
        _ => Need::Nothing,
    }
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|file| file.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.chain(["README.md", "crates/cli/README.md"].map(|page| repository().join(page))).collect()
}

#[test]
fn the_commands_run_and_print_what_is_shown() {
    assert!(run_pages(Need::Nothing) >= 20);
}

#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn the_commands_for_cuda_run() {
    assert!(run_pages(Need::Cuda) >= 1);
}

#[test]
#[ignore = "needs a build with MPI (SPANWISE_MPI)"]
fn the_commands_for_clusters_run() {
    assert!(run_pages(Need::Mpi) >= 3);
}

/// Returns how many blocks were run.
fn run_pages(wanted: Need) -> usize {
    let is_build = |line: &&str| BUILDS.iter().any(|build| line.starts_with(build));
    let mut blocks_run = 0;
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let folder = Folder::new();
        if need(&text) != wanted {
            continue;
        }
        folder.copy("docs/examples", "docs/examples");
        let run = |script: &str| {
            let ran = folder.run_shell(&format!("{PRELUDE}\nexec 2>&1\n{script}"));
            assert_eq!(ran.status, 0, "{}: {script}\n{}", page.display(), ran.out);
            ran.out
        };
        for (kind, block) in blocks(&text) {
            match kind {
                "sh" => {
                    let joined = block.replace("\\\n", "");
                    run(&Vec::from_iter(joined.lines().filter(|line| !is_build(line))).join("\n"));
                }
                "console" => {
                    for (command, shown) in
                        block.split("$ ").filter_map(|record| record.split_once('\n'))
                    {
                        assert_eq!(run(command), shown, "{}", page.display());
                    }
                }
                "text" => continue,
                // The package's tests run these.
                "python" if page.ends_with("python.md") || page.ends_with("tutorial.md") => {
                    continue;
                }
                // The library's tests run these.
                "rust" if page.ends_with("tutorial.md") => continue,
                _ => panic!("{}: a block of {kind:?} is not tested", page.display()),
            }
            blocks_run += 1;
        }
    }
    blocks_run
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{page:?}: {link}"));
            let slug = |heading: &str| {
                let lower = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                lower.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
            };
            let mut headings = target.lines().filter(|line| line.starts_with('#'));
            assert!(
                anchor.is_empty() || headings.any(|heading| slug(heading) == anchor),
                "{page:?}: {link}"
            );
        }
    }
}
