//! Every refusal's exact words, in one snapshot. `INSTA_UPDATE=always cargo test` rewrites it.

use crate::common::Folder;

const FILES: &[&str] = &[
    "",
    "model = \"forwardng\"",
    "model = “anchor”",
    "model = anchor",
    "model = \"anchor\"\ncmr = 1",
    "model = \"anchor\"\n[paramters]",
    "model = \"anchor\"\n[parameters]\ncmr = -1",
    "model = \"anchor\"\n[parameters]\ncmr = .5",
    "model = \"anchor\"\n[parameters]\ncmr = 0,5",
    "model = \"anchor\"\n[parameters]\ncmr = \"0,5\"",
    "model = \"anchor\"\n[parameters]\ncmr = 1/2",
    "model = \"anchor\"\n[parameters]\ncmr = nan",
    "model = \"anchor\"\n[parameters]\ncost_local = 1e-999",
    "model = \"anchor\"\n[parameters]\ncmr = [1, 2]",
    "model = \"anchor\"\n[parameters]\ncmr = 1\nCMR = 2",
    "model = \"anchor\"\n[parameters]\nanchors = 2.5",
    "model = \"anchor\"\n[parameters]\nanchor_hits = 0.1",
    "model = \"anchor\"\n[parameters]\nK = 3",
    "model = \"anchor\"\n[parameters]\nanchors = 7\n[sweep]\nanchor_hit = [0.1, 0.16]",
    "model = \"forwarding\"\n[parameters]\ncall_rate = \"4/h\"",
    "model = \"forwarding\"\n[parameters]\ncall_rate = \"4h\"",
    "model = \"forwarding\"\n[parameters]\ncall_rate = \"4/hor\"",
    "model = \"forwarding\"\n[parameters]\nchain_limit = 1e9",
    "model = \"forwarding\"\n[sweep]\ncmr = { from = 0.1, to = 1 }",
    "model = \"forwarding\"\n[sweep]\ncmr = { from = 0.1, to = 1, step = 1e-12 }",
    "model = \"forwarding\"\n[sweep]\npointer_cost = { from = 0, to = 1, points = 5, scale = \
     \"log\" }",
    "model = \"forwarding\"\n[sweep]\nchain_limit = \"1..2000\"\nneighbors = \"1..2000\"",
    "model = \"forwarding\"\n[simulation]\nprecision = 0",
    "model = \"overflow\"\nexpect = [\"beta >= 99\"]",
    "model = \"overflow\"\nexpect = [\"betta >= 99%\"]",
    "model = \"overflow\"\n[parameters]\npolicy = \"second-change\"",
    "model = \"overflow\"\n[parameters]\ncapacity = 5\ncapacity_ratio = 1",
    "model = \"overflow\"\n[parameters]\nresidence_cv = 3",
    "model = \"overflow\"\n[parameters]\npolicy = \"reject\"\non_departure = \"refill\"",
    "model = \"overflow\"\n[parameters]\nclasses.a = { share = 0.5, call_rate = 1 }",
    "model = \"overflow\"\n[parameters]\nclasses.a = { shar = 0.5 }",
    "model = \"overflow\"\n[parameters]\nresidence = \"empirical\"",
    "a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = 1",
];

const COMMANDS: &[&str] = &[
    "eval overflw",
    "eval network",
    "eval anchor --set cmr",
    "eval anchor --metrics cost",
    "eval anchor --method approximate",
    "eval anchor --set move_local=0 --set move_regional=0 --set cmr=2 --method published",
    "eval overflow --set policy=lru --method published",
    "eval overflow --set users=1e10",
    "eval overflow --set capacity=5 --set capacity_ratio=1",
    "simulate overflow --set users=1e8",
    "simulate overflow --max-events 1e15",
    "simulate overflow --by hour",
    "simulate network --set window=24",
    "simulate network --set users=5e7 --set duration=1year",
    "simulate network --set fan_out=1000x1000x1000",
    "solve overflow",
    "solve overflow --for policy --minimize alpha",
    "solve overflow --for capacity",
    "solve overflow --for capacity --where beta",
    "solve overflow --for capacity --where 'beta > 0.9' --between 9..1",
    "plot anchor",
    "plot anchor -x cmr -y dcc_cost",
    "plot hwang-figure-3 -o figure.eps",
    "replay none.csv --model anchor",
];

#[test]
fn refusals_say_what_and_where() {
    let folder = Folder::new();
    let refusal = |arguments: &str| {
        let run = folder.expect(arguments, 2, "error:");
        assert_eq!(run.stdout, "");
        run.stderr
    };
    let files = FILES.iter().map(|text| {
        folder.write("m.toml", text);
        refusal("eval m.toml")
    });
    let commands =
        COMMANDS.iter().map(|arguments| format!("$ roamcost {arguments}\n{}", refusal(arguments)));
    insta::assert_snapshot!(files.chain(commands).collect::<Vec<_>>().join("\n"));
}

#[test]
fn size_and_nesting_have_limits() {
    Folder::with("m.toml", "#".repeat(2 << 20)).expect("eval m.toml", 2, "limit of 1 MiB");
    let nested =
        format!("a = {}1{}", format!("{{ {}a = ", "a.".repeat(70)).repeat(70), " }".repeat(70));
    for text in
        [format!("a = {}", "[".repeat(100_000)), format!("{}a = 1", "a.".repeat(100_000)), nested]
    {
        Folder::with("m.toml", text).expect("eval m.toml", 2, "limit");
    }
}

#[test]
fn a_hint_points_the_right_way() {
    let folder = Folder::with("t.toml", "roots = ['east']\nparents.town = 'EAST'");
    folder.write(
        "calls.csv",
        "time,user,zone,event,callee\n0,a,z,,\n5,a,z,call,q\n9,a,z,call,\n20,a,y,,",
    );
    folder.expect("eval overflow --set users=2M", 2, "help: write 2e6");
    folder.expect("eval overflow --set residence_mean=n/a", 2, "`n/a` is not a number");
    folder.expect("simulate network --set topology=t.toml", 2, "did you mean `east`?");
    folder.expect("replay calls.csv", 0, "callee is not searched for");
    assert!(!folder.expect("replay calls.csv --model overflow", 0, "").stderr.contains("callee"));
    for model in ["overflow", "forwarding", "replication"] {
        let command = format!("eval {model} --set call_rate=4/h");
        let said = folder.expect(&command, 2, "as in --set").stderr;
        folder.expect(&format!("{command} {}", said.split_once("as in ").unwrap().1), 0, "");
    }
}
