//! The arrays of `spanwise.torch`.

use numpy::{Element, PyReadonlyArrayDyn, PyReadwriteArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use spanwise::potentials::{PotentialShape, Potentials, Real, Tensors};

use crate::errors::bad_value;
use crate::tree::{Flat, flatten};

/// Terms, rules and roots.
type Inputs<'py, T> = [PyReadonlyArrayDyn<'py, T>; 3];

/// Arrays all of one precision.
#[derive(FromPyObject)]
pub(crate) enum Either<A, B> {
    Single(A),
    Double(B),
}

type AnyInputs<'py> = Either<Inputs<'py, f32>, Inputs<'py, f64>>;

/// Each sentence's weight, and zeros to add the gradients to.
type Outputs<'py, T> = (Vec<f64>, [PyReadwriteArrayDyn<'py, T>; 3]);

fn view<'a, T: Element + Real>(
    inputs: &'a Inputs<'_, T>,
    lengths: &'a [usize],
    threads: usize,
) -> PyResult<Potentials<'a, T>> {
    let [terms, rules, roots] = inputs;
    let (&[_, positions, preterminals], &[_, nonterminals]) = (terms.shape(), roots.shape()) else {
        return Err(bad_value("terms must have three dimensions, and roots two"));
    };
    let terms = terms.as_slice()?;
    let rules = rules.as_slice()?;
    let roots = roots.as_slice()?;
    let shape = PotentialShape { nonterminals, preterminals, sentences: lengths.len(), positions };
    let batch =
        Potentials::new(Tensors { terms, rules, roots }, shape, lengths).map_err(bad_value)?;
    Ok(batch.threads(threads))
}

fn gradients<'a, T: Element>(
    [terms, rules, roots]: &'a mut [PyReadwriteArrayDyn<'_, T>; 3],
) -> PyResult<Tensors<&'a mut [T]>> {
    Ok(Tensors {
        terms: terms.as_slice_mut()?,
        rules: rules.as_slice_mut()?,
        roots: roots.as_slice_mut()?,
    })
}

fn partition<T: Element + Real>(
    py: Python<'_>,
    potentials: Potentials<'_, T>,
    outputs: Option<&Bound<'_, PyAny>>,
) -> PyResult<Vec<f64>> {
    let Some(outputs) = outputs else {
        return py.detach(|| potentials.log_partition()).map_err(bad_value);
    };
    let (weights, mut arrays): Outputs<'_, T> = outputs.extract()?;
    let gradients = gradients(&mut arrays)?;
    py.detach(|| potentials.add_gradients(&weights, gradients)).map_err(bad_value)
}

#[pyfunction]
pub(crate) fn log_partition(
    py: Python<'_>,
    inputs: AnyInputs<'_>,
    lengths: Vec<usize>,
    threads: usize,
    outputs: Option<&Bound<'_, PyAny>>,
) -> PyResult<Vec<f64>> {
    match &inputs {
        Either::Single(inputs) => partition(py, view(inputs, &lengths, threads)?, outputs),
        Either::Double(inputs) => partition(py, view(inputs, &lengths, threads)?, outputs),
    }
}

/// As `log_partition` with weights of 1, but each sentence gets its own gradient for the rules.
#[pyfunction]
pub(crate) fn by_sentence(
    py: Python<'_>,
    inputs: Inputs<'_, f32>,
    lengths: Vec<usize>,
    threads: usize,
    mut outputs: Option<[PyReadwriteArrayDyn<'_, f32>; 3]>,
) -> PyResult<Vec<f64>> {
    let gradients = outputs.as_mut().map(gradients).transpose()?;
    let potentials = view(&inputs, &lengths, threads)?;
    py.detach(|| potentials.by_sentence(gradients)).map_err(bad_value)
}

/// Fills zeros by sentence, start, end and nonterminal.
#[pyfunction]
pub(crate) fn span_marginals(
    py: Python<'_>,
    inputs: AnyInputs<'_>,
    lengths: Vec<usize>,
    threads: usize,
    mut out: PyReadwriteArrayDyn<'_, f64>,
) -> PyResult<()> {
    let out = out.as_slice_mut()?;
    match &inputs {
        Either::Single(inputs) => view(inputs, &lengths, threads)
            .map(|potentials| py.detach(|| potentials.span_marginals(out))),
        Either::Double(inputs) => view(inputs, &lengths, threads)
            .map(|potentials| py.detach(|| potentials.span_marginals(out))),
    }?
    .map_err(bad_value)
}

/// Which trees to find: so many samples with a seed, or one of minimum risk or else the best.
#[derive(FromPyObject, Clone, Copy)]
pub(crate) enum Decoding {
    Samples(usize, u64),
    IsMinimumRisk(bool),
}

fn decode<T: Real>(
    py: Python<'_>,
    potentials: Potentials<'_, T>,
    decoding: Decoding,
) -> PyResult<Vec<Vec<(f64, Flat)>>> {
    let listed = |parses: Vec<Option<_>>| parses.into_iter().map(Vec::from_iter).collect();
    let found: Result<Vec<Vec<_>>, _> = py.detach(|| match decoding {
        Decoding::Samples(n, seed) => potentials.sample_trees(n, seed),
        Decoding::IsMinimumRisk(true) => potentials.minimum_risk_trees().map(listed),
        Decoding::IsMinimumRisk(false) => potentials.best_trees().map(listed),
    });
    let sentences = found.map_err(bad_value)?.into_iter();
    Ok(sentences
        .map(|all| all.iter().map(|parse| (parse.log_probability, flatten(&parse.tree))).collect())
        .collect())
}

#[pyfunction]
pub(crate) fn potential_trees(
    py: Python<'_>,
    inputs: AnyInputs<'_>,
    lengths: Vec<usize>,
    threads: usize,
    decoding: Decoding,
) -> PyResult<Vec<Vec<(f64, Flat)>>> {
    match &inputs {
        Either::Single(inputs) => decode(py, view(inputs, &lengths, threads)?, decoding),
        Either::Double(inputs) => decode(py, view(inputs, &lengths, threads)?, decoding),
    }
}
