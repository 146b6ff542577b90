//! Tables and folders of texts, and the formats that say which document a sentence is from.

use serde_json::{Value, json};

use crate::Folder;

const REVIEWS: &str =
    "id,stars,text\nr1,5,\"Dogs bark.\nThe cat didn't, \"\"so\"\".\"\nr2,1,\nr1,3,Cats bark.\n";

fn trained() -> Folder {
    let folder = Folder::new();
    folder.ok("dep train with-text.conllu -o m.swd", "");
    folder
}

fn documents_of(conll: &str) -> Vec<&str> {
    conll.lines().filter_map(|line| line.strip_prefix("# newdoc id = ")).collect()
}

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_kind_of_table_gives_the_same_documents() {
    let folder = Folder::new();
    let tokenize =
        |table: &str| folder.ok("tokenize --text-field text --id-field id --format conllu", table);
    let expected = tokenize(REVIEWS);
    assert_eq!(documents_of(&expected), ["r1", "r1"]);
    assert!(
        expected.contains("# sent_id = 3-1\n# text = Cats bark.\n")
            && expected.contains("\tSpacesAfter=\n")
    );
    let quoted = "\"Dogs bark.\nThe cat didn't, \"\"so\"\".\"";
    for table in [
        format!("\u{feff}Reviews, May\n\n{REVIEWS}\n"),
        format!("sep=;\ntext;\"id\"\r\n{quoted};r1\r\n;r2\r\nCats bark.;r1"),
        format!("ID\tText\nr1\t{quoted}\nr2\t\nr1\tCats bark.\t\n"),
        [
            json!({"id": "r1", "text": "Dogs bark.\nThe cat didn't, \"so\"."}),
            json!({"id": 2, "text": null}),
            json!({"id": "r1", "text": "Cats bark."}),
        ]
        .map(|row| format!("{row}\n"))
        .concat(),
    ] {
        assert_eq!(tokenize(&table), expected, "{table}");
    }
    assert_eq!(
        documents_of(&folder.ok("tokenize --text-field text --format conllu", REVIEWS)),
        ["1", "3"]
    );
}

#[test]
fn quotes_in_unquoted_tsv_are_text() {
    let table = "text\tn\n\"Good\" it is\t1\n\"Never closed\t2\n5\" wide\t3\n";
    let lines =
        Folder::new().ok("tokenize --as-written --text-field text --sentence-per-line", table);
    assert_eq!(lines, "\" Good \" it is\n\" Never closed\n5 \" wide\n");
}

#[test]
fn a_faulty_table_is_refused_with_its_line_and_cause() {
    let folder = Folder::new();
    for (table, message) in [
        (
            "Title\nid,body\n1,a\n",
            r#"<stdin>:2: there is no field "text" for --text-field; the fields are "id", "body""#,
        ),
        (
            "{\"body\": \"a\"}\n",
            r#"<stdin>:1: there is no field "text" for --text-field; the fields are "body""#,
        ),
        ("id,text\n1,\"a\nb\"\n2,c, d\n", "<stdin>:4: this row has 3 cells, but the header has 2"),
        ("id,text\n1,\"a\n2,b\n", "<stdin>:2: a quote that is opened in this row is never closed"),
        ("{\"text\": \"a\"}\n{\"text\": \n", "<stdin>:2: this line is not one JSON object"),
        ("{\"text\": [\"a\"]}\n", "holds a list or an object"),
        ("[{\"text\": \"a\"}]\n", "one JSON array"),
        ("\n", "this table is empty"),
    ] {
        folder.fails("tokenize --text-field text", table, 1, message);
    }
    folder.fails(
        "tokenize --text-field text --id-field key",
        REVIEWS,
        1,
        "no field \"key\" for --id-field",
    );
    folder.fails(
        "score -g english.pcfg --input text --text-field text",
        "",
        2,
        "needs --input raw",
    );
}

#[test]
fn a_table_that_is_read_as_prose_gets_a_warning_and_prose_does_not() {
    let folder = Folder::new();
    for (text, is_table) in [
        ("id,text\n1,Go.\n2,Stop.\n3,\"Wait, now.\"\n", true),
        ("{\"text\": \"Go.\"}\n", true),
        ("Well, no\nYes, now\nGo, then\nCome, too\n", false),
    ] {
        assert_eq!(folder.run("tokenize", text).err.contains("--text-field"), is_table, "{text}");
    }
}

#[test]
fn dependencies_as_json_and_csv_lead_back_to_their_documents() {
    let folder = trained();
    let parse = "dep parse -m m.swd --text-field text --id-field id --format";
    let sentences = objects(&folder.ok(&format!("{parse} json"), REVIEWS));
    let last = sentences.last().unwrap();
    assert_eq!(
        [&last["document"], &last["sentence"], &last["text"]],
        [&json!("r1"), &json!(1), &json!("Cats bark.")]
    );
    assert_eq!(
        sentences[0]["words"][0],
        json!({"position": 1, "word": "Dogs", "lemma": "dog", "upos": "NOUN", "xpos": null, "feats": "Number=Plur", "head": 2, "deprel": "nsubj", "start": 0, "end": 4})
    );
    folder.write("t.csv", REVIEWS);
    let csv = |flags: &str| folder.ok(&format!("{parse} csv t.csv {flags}"), "");
    let start = "document,sentence,position,word,lemma,upos,xpos,feats,head,deprel,start,end\n\
                 r1,1,1,Dogs,dog,NOUN,,Number=Plur,2,nsubj,0,4\n";
    assert!(csv("").starts_with(start), "{}", csv(""));
    assert_eq!(csv("--shard 1/2") + &csv("--shard 2/2"), csv(""));

    let rows = folder.ok("dep parse -m m.swd --format csv --input text", "=1+1 -5 - @a a,\"b\n");
    for cell in [",1,'=1+1,", ",2,-5,", ",3,-,", ",4,'@a,", ",5,\"a,\"\"b\","] {
        assert!(rows.contains(cell), "{cell}: {rows}");
    }
    let by_line = folder
        .ok("dep parse -m m.swd --input raw --sentence-per-line --format json", "\nDogs bark.\n\n");
    assert_eq!(Vec::from_iter(by_line.lines().map(str::is_empty)), [true, false, true]);
}

#[test]
fn constituency_json_has_documents_and_offsets() {
    let folder = Folder::new();
    for command in ["parse --format json", "marginals"] {
        let found = folder.ok(
            &format!("{command} -g english.pcfg --text-field t --id-field id"),
            "id,t\né,she  eats soup\n",
        );
        let [sentence] = &objects(&found)[..] else { panic!("{found}") };
        assert_eq!(
            [&sentence["document"], &sentence["offsets"], &sentence["tokens"]],
            [&json!("é"), &json!([[0, 3], [5, 9], [10, 14]]), &json!(["she", "eats", "soup"])]
        );
    }
}

#[test]
fn a_folder_gives_its_texts_and_nothing_else() {
    let folder = trained();
    std::fs::create_dir(folder.0.path().join("in")).unwrap();
    folder.write("in/license_terms.txt", "Dogs bark.");
    folder.write("in/z.txt", "Cats bark.");
    folder.write("in/LICENSE-MIT", "Free.");
    folder.write("in/photo.jpg", b"\xff\xd8\xff\xe0");
    let parse = "dep parse -m m.swd --input raw in";
    let ran = folder.run(parse, "");
    assert_eq!(documents_of(&ran.out), ["in/license_terms.txt", "in/z.txt"]);
    assert!(ran.err.contains("photo.jpg is not text"), "{ran:?}");
    for _ in 0..2 {
        folder.ok(&format!("{parse} -o in/out.txt"), "");
        assert_eq!(folder.text("in/out.txt"), ran.out);
    }
    folder.run_shell(&format!("spanwise {parse} > in/out.txt"));
    assert_eq!(folder.text("in/out.txt"), ran.out);
}

#[test]
fn a_cut_character_spoils_only_itself() {
    let folder = Folder::new();
    folder.write("cut.txt", &"Zoë’s café “".as_bytes()[..16]);
    let ran = folder.run("tokenize --as-written cut.txt", "");
    assert!(
        ran.out == "Zoë ’s café \u{fffd}\n" && ran.err.contains("cut.txt:1: a character"),
        "{ran:?}"
    );
}

#[test]
fn a_ud_folder_trains_on_its_training_files() {
    let folder = trained();
    std::fs::create_dir(folder.0.path().join("ud")).unwrap();
    folder.write("ud/xx-ud-train.conllu", folder.text("with-text.conllu"));
    for split in ["dev", "test"] {
        folder.write(&format!("ud/xx-ud-{split}.conllu"), folder.text("treebank.conllu"));
    }
    let ran = folder.run("dep train ud --dev ud -o ud.swd", "");
    assert!(
        ran.err.contains("reading xx-ud-train.conllu; leaving out xx-ud-dev")
            && ran.err.contains("reading xx-ud-dev.conllu;"),
        "{ran:?}"
    );
    assert!(folder.read("ud.swd") == folder.read("m.swd"));
}

#[test]
fn named_columns_change_nothing_about_a_treebank() {
    let folder = trained();
    let plain = folder.text("with-text.conllu");
    let reversed = |line: &str| Vec::from_iter(line.rsplit('\t')).join("\t") + "\n";
    let names = "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC";
    let run = |args: &str, file: &str| folder.ok(&format!("{args} {file}"), "");
    for treebank in [
        format!("# global.columns = {names}\n{plain}"),
        format!(
            "# global.columns = {}\n{}",
            Vec::from_iter(names.rsplit(' ')).join(" "),
            String::from_iter(plain.lines().map(reversed))
        ),
    ] {
        folder.write("named.conllu", treebank);
        run("dep train -o named.swd", "named.conllu");
        assert!(folder.read("named.swd") == folder.read("m.swd"));
        for args in ["dep parse -m m.swd --format conllu", "eval --segmentation with-text.conllu"] {
            assert_eq!(run(args, "named.conllu"), run(args, "with-text.conllu"));
        }
    }
}

#[test]
fn treebanks_that_lack_words_or_tags() {
    let folder = Folder::new();
    let wordless = "1\t_\t_\tNOUN\t_\t_\t0\troot\t_\t_\n\n";
    assert!(folder.run("dep train -o m.swd", wordless).err.contains("every FORM is _"));
    let untagged =
        "1\tOwls\towl\t_\t_\t_\t2\tnsubj\t_\t_\n2\thunt\thunt\t_\t_\t_\t0\troot\t_\t_\n\n";
    folder.ok("dep train -o m.swd", &untagged.repeat(9));
    assert!(folder.ok("dep parse -m m.swd", "Owls hunt").contains("\t2\tnsubj\t"));
}

#[test]
fn empty_elements_may_have_a_case() {
    let folder = Folder::new();
    folder.write("t.psd", "( (IP (NP-SBJ *con*-N) (NP *T*-1-A) (VBD ran)) (ID T,.1))\n");
    folder.ok("grammar extract t.psd --plain -o g.pcfg", "");
    assert!(!folder.text("g.pcfg").contains('*') && folder.text("g.pcfg").contains("'ran'"));
}

#[test]
fn kims_protocol_also_deletes_brackets_and_currency() {
    let folder = Folder::new();
    folder.write("gold.mrg", "(S (NP (NN a) (NN b)) (VP (VB c) (NP ($ $) (CD 1))))\n");
    let system = "(S (NP (NN a) (NN b)) (VP (X (VB c) ($ $)) (CD 1)))\n";
    let f1 = |flags: &str| {
        let table = folder.ok(&format!("eval gold.mrg - {flags}"), system);
        let row = table.lines().find(|row| row.starts_with("sentence unlabelled F1")).unwrap();
        row.split_whitespace().last().unwrap().to_owned()
    };
    assert_eq!([f1(""), f1("--protocol kim2019")], ["66.67", "100.00"]);
}
