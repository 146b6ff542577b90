//! The agenda's two kinds of task.

/// Starting the rules that begin with one step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seek {
    /// [`Seek::EVERYTHING`] seeks every symbol.
    pub(crate) step: u32,
    pub(crate) position: u32,
}

impl Seek {
    pub(crate) const EVERYTHING: u32 = u32::MAX;
}

/// Moving the dot of the active edge `prefix` over `child`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extension {
    pub(crate) target: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) prefix: u32,
    pub(crate) child: u32,
}

/// Work to do.
#[derive(Debug, Default)]
pub(crate) struct Tasks {
    pub(crate) seeks: Vec<Seek>,
    pub(crate) extensions: Vec<Extension>,
}
