//! The options that a parse reads.

/// How threads share the work.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// A thread per sentence. A lone sentence goes on as [`Fine`](Self::Fine) once it has proved
    /// large enough to gain by that.
    #[default]
    Auto,
    /// A thread per sentence.
    Serial,
    /// All threads work on one chart. A task is a seek, with all the extensions that it leads to.
    Coarse,
    /// All threads work on one chart. Each seek and each extension is a task.
    Fine,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Options {
    pub(crate) schedule: Schedule,
    pub(crate) top_down: bool,
    pub(crate) left_corner: bool,
    pub(crate) max_length: usize,
    pub(crate) max_edges: usize,
    pub(crate) max_memory: u64,
}
