//! Rules with features or restrictions, prepared for unification.

use hashbrown::HashMap;
use spanwise_grammar::features::Heap;
use spanwise_grammar::{Child, FeatureGrammar, FeatureRule, Grammar, Symbol, VariableUse};

use crate::BuildError;
use crate::restriction::Restriction;

/// Comparing more rules than this in pairs would take too long, so all are taken for twins.
const MAX_COMPARED: usize = 1000;

#[derive(Debug)]
pub(crate) struct Pattern {
    /// Its number in the grammar.
    pub(crate) rule: usize,
    pub(crate) children: usize,
    /// See [`FeatureRule::graph`].
    pub(crate) graph: Vec<u32>,
    /// For each place of the dot, the roots of the variables whose values an edge must carry.
    /// Dropping the others lets more edges be packed.
    pub(crate) carried: Vec<Vec<usize>>,
    /// Rules are twins if binding their variables can make them equal, as with `NP[N=?n] ->
    /// N[N=?n]` and `NP[N=pl] -> N[N=pl]`. A tree that both give in that way counts once.
    pub(crate) twins: Option<u32>,
    pub(crate) restrictions: Vec<Restriction>,
}

type Backbone<'a> = (Symbol, &'a [Child]);

/// The patterns, and the number of each rule's if it needs one. `top` comes after the others.
pub(super) fn prepare(
    grammar: &FeatureGrammar,
    top: &FeatureRule,
    restrictions: &[Restriction],
) -> Result<(Vec<Pattern>, Vec<Option<u32>>), BuildError> {
    let mut alike: HashMap<Backbone<'_>, Vec<usize>> = HashMap::new();
    for (index, rule) in grammar.rules().iter().enumerate() {
        if !rule.graph.is_empty() || !restrictions.is_empty() {
            alike.entry((rule.parent, &rule.children)).or_default().push(index);
        }
    }
    let mut restricted: HashMap<usize, Vec<Restriction>> = HashMap::new();
    for restriction in restrictions {
        let missing = || BuildError::NoSuchRule(restriction.rule.clone());
        for (parent, children) in
            named_rules(grammar.backbone(), &restriction.rule).ok_or_else(missing)?
        {
            for &rule in alike.get(&(parent, &children[..])).ok_or_else(missing)? {
                restricted.entry(rule).or_default().push(restriction.clone());
            }
        }
    }
    let mut twins = HashMap::new();
    for rules in alike.values().filter(|rules| !restricted.contains_key(&rules[0])) {
        twins.extend(twins_among(grammar, rules).into_iter().map(|rule| (rule, rules[0] as u32)));
    }
    let mut patterns = Vec::new();
    let numbers = grammar.rules().iter().chain([top]).enumerate().map(|(index, rule)| {
        let restrictions = restricted.remove(&index).unwrap_or_default();
        let twins = twins.get(&index).copied();
        let graph = match (rule.graph.is_empty(), restrictions.is_empty()) {
            (true, true) => return None,
            (true, false) => bare_graph(grammar, rule),
            _ => rule.graph.clone(),
        };
        let children = rule.children.len();
        let carried_past = |dot| {
            let is_carried = |&VariableUse { first, last, .. }: &VariableUse| {
                first <= dot && (last > dot || twins.is_some())
            };
            let roots = (children + 1..).zip(&rule.variables);
            roots.filter(|(_, uses)| is_carried(uses)).map(|(root, _)| root).collect()
        };
        let carried = (0..=children).map(carried_past).collect();
        patterns.push(Pattern { rule: index, children, graph, carried, twins, restrictions });
        Some(patterns.len() as u32 - 1)
    });
    let numbers = numbers.collect();
    Ok((patterns, numbers))
}

fn named_rules(backbone: &Grammar, text: &str) -> Option<Vec<(Symbol, Vec<Child>)>> {
    // Read alone, a rule's children would be words, since they have no rules there.
    let named: Grammar = format!("# spanwise-words: none\n{text}").parse().ok()?;
    let symbol = |symbol| backbone.symbol(named.symbol_name(symbol));
    let child = |child| match child {
        Child::Symbol(child) => symbol(child)
            .map(Child::Symbol)
            .or_else(|| backbone.word(named.symbol_name(child)).map(Child::Word)),
        Child::Word(word) => backbone.word(named.word_text(word)).map(Child::Word),
    };
    named
        .rules()
        .map(|rule| symbol(rule.parent()).zip(rule.children().map(child).collect()))
        .collect()
}

fn twins_among(grammar: &FeatureGrammar, rules: &[usize]) -> Vec<usize> {
    let children = &grammar.rules()[rules[0]].children;
    // Nothing binds the variables of a rule without symbols on its right.
    if rules.len() == 1 || children.iter().all(|child| matches!(child, Child::Word(_))) {
        return Vec::new();
    }
    let mut heap = Heap::default();
    let graphs = rules.iter().map(|&rule| (rule, &grammar.rules()[rule].graph));
    let loaded: Vec<(usize, usize)> = graphs
        .filter(|(_, graph)| !graph.is_empty())
        .map(|(rule, graph)| (rule, heap.load(graph.iter().copied())))
        .collect();
    let coincide = |one: usize, other: usize| {
        one != other && (0..=children.len()).all(|root| heap.may_coincide(one + root, other + root))
    };
    let has_twin =
        |one| loaded.len() > MAX_COMPARED || loaded.iter().any(|other| coincide(one, other.1));
    loaded.iter().filter(|rule| has_twin(rule.1)).map(|rule| rule.0).collect()
}

fn bare_graph(grammar: &FeatureGrammar, rule: &FeatureRule) -> Vec<u32> {
    let mut heap = Heap::default();
    let mut graph = Vec::new();
    let root = |&child: &Child| match child {
        Child::Symbol(symbol) => {
            heap.category(grammar.backbone().symbol_name(symbol), grammar.vocabulary())
        }
        Child::Word(_) => heap.marker(0),
    };
    let roots: Vec<_> =
        [Child::Symbol(rule.parent)].iter().chain(&rule.children).map(root).collect();
    // Only a rule of many thousand symbols is over the limit, and it then fails as it is applied.
    let _ = heap.encode(&roots, &mut graph);
    graph
}
