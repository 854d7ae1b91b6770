//! The examples that end each `--help`.

macro_rules! examples {
    ($($name:ident: $($line:literal)+;)+) => {
        $(pub(super) const $name: &str = concat!("Examples:", $("\n  nearfile ", $line),+);)+
    };
}

examples! {
    OVERVIEW:
        "knn airports.csv --lat 48.86 --lon 2.35 -k 3"
        "join cities.csv airports.csv --nearest 3"
        "build cities.near cities.csv"
        "within cities.near --lat 40.4 --lon -3.7 --radius 50km --where 'population>100000'"
        "knn vectors.npy --metric cosine --queries questions.npy -k 10";
    BUILD:
        "build cities.near cities.csv"
        "build shops.near shops.xlsx --sheet 2024 --coords easting,northing --skip-bad-rows"
        "build roads.near roads.geojson --metric l2 --force"
        "build vectors.near vectors.parquet --metric cosine --memory 500MB"
        "build points.near - < points.csv.gz";
    KNN:
        "knn airports.csv --lat 40.4 --lon -3.7 -k 3"
        "knn points.near --at -3.7,40.4 -k 5 --where kind=shop"
        "knn airports.near --queries cities.csv -k 1 --max-distance 50km -o nearest.geojson"
        "knn vectors.npy --metric cosine --queries questions.npy -k 10 -o answers.parquet";
    WITHIN:
        "within cities.near --lat 40.4 --lon -3.7 --radius 50km --where 'population>100000'"
        "within points.csv --at -1,2.5 --radius 0.3 --format jsonl"
        "within shops.near --queries - --query-id customer --radius 800m < homes.csv";
    WINDOW:
        "window cities.near --min -10,35 --max 4,44 -o iberia.geojson"
        "window cities.near --min 170,-50 --max -170,-10 --keep name";
    JOIN:
        "join cities.csv airports.csv --nearest 3"
        "join cities.near airports.csv --radius 50km --left-keep name -o links.geojson"
        "join roads.npy wells.npy --left-shape segment --closest 100"
        "join vectors.npy --metric cosine --closest 20";
    INSERT:
        "insert cities.near new-towns.csv"
        "insert cities.near corrections.xlsx --replace"
        "insert cities.near - --skip-bad-rows < feed.jsonl";
    DELETE:
        "delete cities.near --ids 4,8,15"
        "delete cities.near --ids-from closed.csv --id city";
    INDEX:
        "index add cities.near vdgrid --order 3"
        "index drop cities.near rtree";
    INDEX_ADD:
        "index add cities.near vdgrid --order 3"
        "index add vectors.near cstree --bits 6 --loader hilbert";
    INDEX_DROP:
        "index drop cities.near rtree";
    INFO:
        "info cities.near"
        "info survey.xlsx --format jsonl";
    CHECK:
        "check cities.near"
        "check survey.csv --skip-bad-rows";
    COMPACT:
        "compact cities.near";
    EXPORT:
        "export cities.near -o cities.parquet"
        "export cities.near --keep name --format geojson > cities.geojson"
        "export vectors.near --keep none --id none -o vectors.npy";
    COMPLETIONS:
        "completions bash > ~/.local/share/bash-completion/completions/nearfile"
        "completions zsh > ~/.zfunc/_nearfile"
        "completions fish > ~/.config/fish/completions/nearfile.fish";
}

#[cfg(test)]
mod tests {
    use clap::Command;

    use crate::args::command;

    fn assert_examples_parse(of: &Command, start: &str) {
        let help = of.get_after_help().expect(start).to_string();
        let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("  nearfile ")));
        assert!(!examples.is_empty(), "{start}");
        for example in examples {
            assert!(example.trim().starts_with(start), "{example}");
            let words = shlex::split(example).unwrap().into_iter();
            let words = words.take_while(|word| !matches!(&**word, "<" | ">" | "|"));
            if let Err(error) = command().try_get_matches_from(words) {
                panic!("{example}: {error}");
            }
        }
        for subcommand in of.get_subcommands() {
            assert_examples_parse(subcommand, &format!("{start} {}", subcommand.get_name()));
        }
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        assert_examples_parse(&command(), "nearfile");
    }
}
