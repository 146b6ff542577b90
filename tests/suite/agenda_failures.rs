//! What the agenda parser says when it has no forest.

use spanwise_agenda::{Failure, Parser, Schedule};
use spanwise_grammar::FeatureGrammar;

use crate::agenda::{parse, parser};

#[track_caller]
fn check(parser: &Parser, sentence: &str, message: &str) {
    assert_eq!(parse(parser, sentence).unwrap_err().to_string(), message);
}

#[test]
fn says_how_far_it_got() {
    let parser = parser(
        "S -> NP VP\nNP -> 'the' N | NP 'and' NP\nN -> 'dog'\nVP -> 'barks' | VP Adv\nAdv -> 'now'",
    );
    check(&parser, "a cat a dog", r#"not in the grammar: "a" and "cat""#);
    check(&parser, "dog barks", r#"no parse: it stops at word 1, "dog"; expected NP"#);
    check(&parser, "the dog now", r#"no parse: it stops at word 3, "now"; expected VP or "and""#);
    check(&parser, "the dog and the", "no parse: the sentence ends too soon; expected N");
    check(
        &parser,
        "the dog barks dog",
        r#"no parse: it stops at word 4, "dog"; expected the end of the sentence or Adv"#,
    );
}

#[test]
fn names_the_features_that_clash() {
    let parser = parser(
        "%start S[+FIN]\nS[FIN=?f] -> N[AGR=?a] V[AGR=?a, FIN=?f]\nN[AGR=[NUM=pl]] -> 'dogs'\nV[AGR=[NUM=sg]] -> 'barks'\nV[-FIN] -> 'barking'",
    );
    check(
        &parser,
        "dogs barks",
        "no parse: \"dogs barks\" fails the rule S -> N V (line 2), as its V has NUM='sg' where 'pl' is needed; otherwise it stops at word 2, \"barks\"; expected V",
    );
    let failure = parse(&parser, "dogs barking").unwrap_err().to_string();
    assert!(
        failure.contains("fails the start category, as its S has FIN=False where True is needed"),
        "{failure}"
    );
}

#[test]
fn unbounded_features_meet_a_limit_under_every_schedule() {
    let growing = [
        (
            "A[X=(?x + a)] -> A[X=?x]\nA[X=(/)] -> 'a'",
            "limit of 20000 edges (the max_edges option), most of them for A",
        ),
        ("A[X=[N=?x]] -> A[X=?x]\nA[X=0] -> 'a'", "limit of 20000 edges"),
        (
            "A[X=(?x + ?x)] -> A[X=?x]\nA[X=a] -> 'a'",
            "over the limit of 65536 parts; they may grow without bound",
        ),
        (
            "A[X=<f(f(f(f(f(f(?x))))))>] -> A[X=?x]\nA[X=<c0nst>] -> 'a'",
            "rule A -> A (line 1), features nest deeper than the limit of 1000",
        ),
        (
            r"A[X=<?f(?f)>] -> B[X=?f]
           B[X=<\F.F(F)>] -> 'a'",
            "does not reduce",
        ),
        ("A[X=?x] -> B[X=?x, Y=?x]\nB[X=?y, Y=<f(?y)>] -> 'a'", "nest deeper"),
        ("A[X=<f(?x)>] -> B[X=?x]\nB[X=[Y=1]] -> 'a'", "stands for a structure"),
    ];
    for (text, message) in growing {
        let failure = |schedule| {
            let builder = Parser::builder().schedule(schedule).threads(3).max_edges(20_000);
            parse(&builder.build(text.parse::<FeatureGrammar>().unwrap()).unwrap(), "a")
                .unwrap_err()
        };
        let serial = failure(Schedule::Serial);
        assert!(serial.to_string().contains(message), "{serial}");
        assert_eq!([Schedule::Auto, Schedule::Fine].map(failure), [serial.clone(), serial]);
    }
}

#[test]
fn limits_are_exact() {
    let grammar: FeatureGrammar = "S -> S S | 'a'".parse().unwrap();
    let tokens = ["a"; 60];
    let (edges, _) = Parser::new(grammar.clone()).unwrap().parse(&tokens).unwrap().chart_size();
    for schedule in [Schedule::Serial, Schedule::Fine] {
        let builder = Parser::builder().schedule(schedule).threads(3);
        let failure = |builder: spanwise_agenda::ParserBuilder| {
            builder.build(grammar.clone()).unwrap().parse(&tokens).err()
        };
        assert_eq!(failure(builder.clone().max_edges(edges)), None);
        assert!(matches!(
            failure(builder.clone().max_edges(edges - 1)),
            Some(Failure::TooManyEdges { .. })
        ));
        assert!(matches!(
            failure(builder.clone().max_memory(100_000)),
            Some(Failure::TooLarge { .. })
        ));
        assert!(matches!(
            failure(builder.max_length(59)),
            Some(Failure::TooLong { words: 60, .. })
        ));
    }
}
