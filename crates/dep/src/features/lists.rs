//! The feature templates. A model keeps its own copy of them.
//!
//! `h` is the head, `d` the dependent and `x` the sibling or grandchild; `h+1` is the next word.
//! Each list begins with the paper's Table 4, where `tag` is its `p`, and goes on with our own.
//! Templates that cost time and gained nothing on held-out training sentences are left out: forms
//! where a lemma does as well, windows of four tags, and a head with a sibling but not the dependent.

pub(crate) const ARC: &str = "\
    h.form h.tag direction, d.form d.tag direction, d.tag direction, h.tag d.form d.tag direction,
    h.form h.tag d.tag direction, h.form d.form direction, h.tag d.tag direction,
    h.lemma direction, d.lemma d.tag direction, h.lemma h.tag d.lemma d.tag direction,
    h.tag d.lemma d.tag direction, h.lemma h.tag d.tag direction, h.lemma d.lemma direction,
    h.tag h+1.tag d.tag direction, h.tag d-1.tag d.tag direction, h.tag d.tag d+1.tag direction,
    h.tag h+1.tag d-1.tag d.tag direction, h.tag h+1.tag d.tag d+1.tag direction,
    h-1.tag h.tag d-1.tag d.tag direction, h.morph d.morph direction,
    h.coarse d.coarse between direction,

    h.coarse d.coarse direction, h.coarse d.coarse distance, h.tag d.tag distance, h.key d.key,
    h.key d.key direction, h.coarse d.key distance, d.coarse distance, d.key direction, d.lemma,
    d.lemma distance, h.coarse distance, d.feats d.coarse, d.suffix direction, h.lemma d.lemma,
    h.lemma d.key, h.lemma d.coarse direction, h.coarse d.lemma direction,
    h.coarse d.lemma distance, h.lemma d.coarse distance, h.coarse d.suffix,
    h.feats h.coarse d.key direction, h.key d.feats d.coarse direction,
    h.coarse d.coarse punctuation direction, h.key d.key punctuation like-head direction,
    h.coarse d.coarse like-head like-dependent direction, h.coarse d.lemma like-head direction,
    h-1.coarse h.coarse d.coarse direction, h.coarse h+1.coarse d.coarse direction,
    h.coarse d-1.coarse d.coarse direction, h.coarse d.coarse d+1.coarse direction,
    h-1.coarse h.coarse d.coarse d+1.coarse direction,
    h.coarse h+1.coarse d-1.coarse d.coarse direction,
    h-1.coarse h.coarse d-1.coarse d.coarse direction,
    h.coarse h+1.coarse d.coarse d+1.coarse direction, h.coarse d-1.form d.coarse direction,
    h.coarse d+1.form d.coarse direction, h-1.form h.coarse d.coarse direction,
    h+1.form h.coarse d.coarse direction, d-2.coarse d-1.coarse d.coarse direction,
    d.coarse d+1.coarse d+2.coarse direction, h+1.lemma h.coarse d.key direction,
    h+1.feats h.coarse d.key direction, h-1.lemma h.coarse d.key direction,
    h.coarse d.key d+1.key direction, h.coarse d-1.key d.key direction,
    h.key h+1.key d.key direction, h-1.key h.key d.key direction, h.lemma d.key d+1.key,
    h.coarse d.coarse d+1.suffix direction, h.suffix d.key direction,
    h.coarse h+1.suffix d.coarse direction, h.suffix d.suffix direction,
    h.coarse d.ending direction, h.ending d.coarse direction,
    h.coarse d.coarse d+1.ending direction, h.coarse h+1.ending d.coarse direction,
    h.coarse d.coarse d.morph direction, h.coarse h.morph d.coarse direction,
    h.coarse d.coarse agreement direction, h.key d.key agreement";

pub(crate) const SIBLING: &str = "\
    h.tag d.tag x.tag distance, d.tag x.tag direction, d.lemma x.lemma direction,
    d.tag x.lemma direction, d.lemma x.tag direction, d.morph x.morph direction,
    x.tag x+1.tag d.tag direction, x.tag x-1.tag d.tag direction, x.tag d.tag d+1.tag direction,
    x.tag d.tag d-1.tag direction,

    h.coarse d.coarse x.coarse direction, h.key d.key x.key direction,
    h.coarse d.coarse x.coarse pause direction, h.lemma d.coarse x.coarse direction,
    h.coarse d.lemma x.coarse direction, h.coarse d.coarse x.lemma direction,
    d.coarse x.coarse direction, d.key x.key direction, d.coarse x.coarse reach direction,
    d.lemma x.coarse direction, d.coarse x.lemma direction, d.key x.suffix direction";

pub(crate) const GRANDCHILD: &str = "\
    h.tag d.tag x.tag order, h.tag x.tag order, d.tag x.tag order, h.lemma x.lemma order,
    d.lemma x.lemma order, h.tag x.lemma order, d.tag x.lemma order, h.lemma x.tag order,
    d.lemma x.tag order, d.morph x.morph order, x.tag x+1.tag d.tag order,
    x.tag x-1.tag d.tag order, x.tag d.tag d+1.tag order, x.tag d.tag d-1.tag order,
    x.tag x+1.tag h.tag order, x.tag x-1.tag h.tag order, x.tag h.tag h+1.tag order,
    x.tag h.tag h-1.tag order,

    h.coarse d.coarse x.coarse order, h.key d.key x.key order, h.coarse d.coarse x.lemma order,
    h.lemma d.coarse x.lemma order, h.coarse d.lemma x.lemma order,
    h.coarse d.coarse x.lemma x+1.coarse order, h.coarse d.coarse x.coarse distance order,
    d.coarse x.coarse order, d.key x.key order, d.key x.lemma order,
    d.coarse x.coarse reach order, d.coarse x.coarse x+1.form order, h.coarse x.coarse order,
    h.coarse d.coarse x.suffix order, d.coarse x.ending order";

/// Without labels, for every pair of words.
pub(crate) const PRUNER: &str = "\
    h.coarse d.coarse distance, h.tag d.tag distance, h.key d.key direction,
    h.coarse d.form distance, h.form d.coarse direction, h.lemma d.lemma,
    h.key d.lemma direction, h.lemma d.key,
    h.coarse d.coarse like-head like-dependent direction, h.key d.key punctuation like-head direction,
    h.coarse d.form like-head punctuation direction,
    h.coarse h+1.coarse d-1.coarse d.coarse direction,
    h-1.coarse h.coarse d-1.coarse d.coarse direction,
    h.coarse h+1.coarse d.coarse d+1.coarse direction,
    h-1.coarse h.coarse d.coarse d+1.coarse direction,
    h-1.tag h.tag d.coarse direction, h.tag h+1.tag d.coarse direction,
    h.coarse d-1.tag d.tag direction, h.coarse d.tag d+1.tag direction,
    h.coarse d-1.form d.coarse direction, h-1.form h.coarse d.coarse direction,
    h.coarse d-2.coarse d-1.coarse d.coarse direction, h-2.coarse h-1.coarse h.coarse d.coarse direction,
    h.coarse d.suffix direction, h.suffix d.coarse direction, h.coarse d.coarse d+1.suffix direction,
    h.coarse d.coarse between direction, h.coarse d.coarse agreement";
