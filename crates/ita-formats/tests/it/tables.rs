//! Tables as people type them, and the ones that must be refused.

use ita_formats::import::table::limits;

use crate::{messages, read, tasks};

#[track_caller]
fn reads_as(table: &str, expected: &str) {
    assert_eq!(tasks(&read(table, &[])).join(" | "), expected, "{table}");
}

#[track_caller]
fn says(table: &str, expected: &str) {
    let said = messages(&read(table, &[]));
    assert!(said.contains(expected), "{table}\n{said}");
}

#[test]
fn headers_are_found_in_their_common_spellings() {
    for header in [
        "name,period,wcet,deadline,priority",
        "TASK_NAME,T,C,D,Prio",
        "Thread,Cycle time,Worst-case execution time (WCET),Relative deadline,Task Priority",
        "Task ID,Period T,Exec. time,Deadline (D),Pri.",
        "# task,T_i,C_i,D_i,P",
        "Name,Period [ms],WCET in ms,DeadlineMs,priority",
        "Task,period_ms,Runtime / ms,\"Deadline\n(msec)\",Priority (higher = more urgent)",
        "Message,Period (ticks),Computation time (ticks),D (ticks),prio",
        ",interval,\"WCET (measured, max)\",DL,priority",
    ] {
        reads_as(&format!("{header}\na,10,2,8,7\n"), "a T=10 C=2 P=7 D=8");
    }
    reads_as("ID,Task,P,C\n17,a,10,2\n", "a T=10 C=2 P=1");
    reads_as("task,MIT,Min exec time,Max exec time,Core\na,10,1,2,0\n", "a G=10 C=1..2 P=1 on 0");
    reads_as("task,period,wcet,CPU (%)\na,10,2,20\n", "a T=10 C=2 P=1");
}

#[test]
fn units_stand_in_cells_headers_rows_or_columns() {
    for wcet in [
        "250us",
        "250 µs",
        "250 μs",
        "250 Âµs",
        "250 usec",
        "0.25 MS",
        "250000 ns",
        "2.5E-04 s",
        "1/4 ms",
        "２５０ ｕｓ",
    ] {
        reads_as(&format!("name,period,wcet\na,1 s,{wcet}\n"), "a T=1000 C=1/4 P=1");
    }
    for table in [
        "name,rate (Hz),wcet (µs)\na,300,500",
        "name,frequency,wcet_s\na,0.3 kHz,500 us",
        "name,period,wcet\na,300Hz,.5ms",
        "name,rate,wcet\n,[Hz],[us]\na,300,500",
        "name,period,unit,wcet,unit\na,300,Hz,500,us",
        "name,period,wcet,Unit\na,10/3,0.5,ms",
        "name,period,rate,wcet,jitter\na,10/3 ms,300 Hz,0.5 ms,0",
    ] {
        reads_as(table, "a T=10/3 C=1/2 P=1");
        assert_eq!(read(table, &[]).model.unwrap().time_unit, Some("ms"));
    }
    assert_eq!(read("name,period,wcet\na,2,1", &[]).model.unwrap().time_unit, None);
}

#[test]
fn a_number_is_read_only_where_it_has_one_meaning() {
    for period in
        ["1500,25", "1.500,25", "1,500.25", "1 500,25", "1\u{a0}500.25", "1'500.25", "1,50025E+03", "+1500.250"]
    {
        reads_as(&format!("name;period;wcet\na;{period};1\n"), "a T=6001/4 C=1 P=1");
    }
    reads_as("name;period;wcet\na;1.000.000;1\n", "a T=1000000 C=1 P=1");
    reads_as("name,period,wcet\na,1.500,1\n", "a T=3/2 C=1 P=1");
    reads_as("name;period;wcet\na;1.500;0.5\n", "a T=3/2 C=1/2 P=1");
    reads_as("name;period;wcet\na;1,500;0,500\n", "a T=3/2 C=1/2 P=1");
    for row in ["a;1,500;1", "a;1,500;0,5", "a;1,500;0.5", "a;1.500;1", "a;1.500;0,5"] {
        says(&format!("name;period;wcet\n{row}"), "t.csv:2:3: error[E062]");
    }
    let with_mark = |mark| tasks(&read("name;period;wcet\na;1,500;1\n", &[("decimal", mark)]));
    assert_eq!([with_mark("comma"), with_mark("point")], [["a T=3/2 C=1 P=1"], ["a T=1500 C=1 P=1"]]);
    assert!(messages(&read("name;period;wcet\na;1,5;1\n", &[("decimal", "point")])).contains("other decimal mark"));
}

#[test]
fn rows_that_are_no_tasks_are_passed_over() {
    for extra in [
        "Total,,3",
        "TOTAL:,30,3",
        "Total,30,",
        "Total utilization,,20%",
        ",,3",
        "name,period,wcet",
        "---,---,---",
        "# checked, twice",
        "Exported on Monday",
        "```",
        "\u{1a}",
    ] {
        reads_as(&format!("name,period,wcet\na,10,1\nb,20,2\n{extra}\n"), "a T=10 C=1 P=2 | b T=20 C=2 P=1");
    }
    reads_as("name,period,wcet\nsum,10,1\n#2,20,2\n", "sum T=10 C=1 P=2 | #2 T=20 C=2 P=1");
    reads_as("| name | period | wcet |\n|---|--:|--:|\n| a | 10 | 1 |\n", "a T=10 C=1 P=1");
    reads_as("name, period, wcet,\n \"a, b\" , 10, 1,", "a, b T=10 C=1 P=1");
}

#[test]
fn tasks_follow_others_on_named_processors() {
    for after in ["a; read b", "\"a, read b\"", "A and Read B", "a+read b", "\"[a, read b]\""] {
        reads_as(
            &format!("name,period,wcet,after,cpu\na,10,1,-,CPU 1\nread b,20,2,,CPU 1\nc,,3,{after},a\n"),
            "a T=10 C=1 P=2 on CPU 1 | read b T=20 C=2 P=1 on CPU 1 | c after=[0, 1] C=3 P=1 on a",
        );
    }
}

#[test]
fn blanks_take_their_defaults() {
    reads_as(
        "name,period,min gap,wcet,bcet,offset,jitter,preemptive\na,10,,2,1,3,0.5,No\nb,10,,2,,,,\nc,n/a,5,1,,0,0,TRUE",
        "a T=10 O=3 J=1/2 C=1..2 P=2 NP | b T=10 C=2 P=1 | c G=5 C=1 P=3",
    );
    reads_as("name,T,C,Non-preemptive\na,10,1,x\nb,20,1,", "a T=10 C=1 P=2 NP | b T=20 C=1 P=1");
}

#[test]
fn priorities_keep_their_numbers_where_they_can() {
    reads_as("name,T,C,prio\na,10,1,0x10\nb,20,1,0", "a T=10 C=1 P=16 on main | b T=20 C=1 P=0 on main");
    reads_as("name,T,C,prio\na,10,1,4.0\nb,20,1,-2", "a T=10 C=1 P=2 | b T=20 C=1 P=1");
    let table = "name,T,C,prio\na,10,1,0\nb,20,1,5\nc,30,1,5";
    says(table, "1:10: warning[W020]: the priorities mostly run against the deadlines; is `--priority low-first`");
    let low_first = read(table, &[("priority", "low-first")]);
    assert_eq!(tasks(&low_first), ["a T=10 C=1 P=2", "b T=20 C=1 P=1", "c T=30 C=1 P=1"]);
    assert!(!messages(&low_first).contains("W020"));
    assert_eq!(messages(&read(table, &[("priority", "high-first")])), "");
    says("name,T,C,Priority (1 = highest)\na,10,1,1", "warning[W020]: the header says");
    assert_eq!(messages(&read("name,T,C,Priority (0 = lowest)\na,10,1,1", &[])), "");
}

#[test]
fn a_flag_names_a_column_or_a_code_page() {
    let table = "name,period (ms),Budget (us),D\na,10,500,yes\n";
    says(table, "error[E060]: no column gives the worst-case execution time");
    assert_eq!(tasks(&read(table, &[("column", "wcet=budget"), ("column", "deadline=")])), ["a T=10 C=1/2 P=1"]);
    assert!(messages(&read(table, &[("column", "wcet=Cost")])).contains("no column is headed `Cost`"));
    let legacy = b"name,period,wcet\n\xc4\xe0,2 ms,1 \xb5s\n";
    assert_eq!(tasks(&read(legacy, &[("encoding", "windows-1251")])), ["Да T=2 C=1/1000 P=1"]);
    assert!(messages(&read(legacy, &[])).contains("2:1: note[N003]: the file is not in UTF-8"));
}

#[test]
fn each_mistake_is_reported_at_its_cell() {
    for (table, expected) in [
        ("", "1:1: error[E060]: the table is empty"),
        ("a,10,1\nb,20,2", "1:1: error[E060]: the table has no header"),
        ("name,T,C\n", "1:1: error[E060]: the table has no tasks"),
        ("name,period,wcet,WCET\na,2,1,1", "1:18: error[E062]: both `wcet` and `WCET`"),
        ("name,T,C,D (% of T)\na,2,1,50", "1:10: error[E062]: `% of T` is not a known unit"),
        ("name,T,C\na,2,0,5", "2:7: error[E060]: this row has 4 cells"),
        ("name,T,C,D\na,9,1,5,\nb,9,1,", "2:9: error[E060]: this row has 5 cells"),
        ("name,T,C\n\"a,2,1\nb,3,1\n", "2:1: error[E060]: the quotes"),
        ("name,T,C\n\"a\r\nb\",2,tbd", "3:6: error[E061]: `tbd` is not a number"),
        ("name,T,C\na,2", "2:4: error[E061]: `a` has no wcet"),
        ("name,T,C\na,2,1\nlogger,,", "3:8: error[E061]: `logger` does not say when"),
        ("name,T,C\n,2,1", "2:1: error[E061]: this task has no name"),
        ("name,T,C\na,0,1", "2:3: error[E061]: the period must be positive"),
        ("name,T,C\na,2,-1", "2:5: error[E061]: the wcet `-1` is negative"),
        ("name,T,C\na,2,1-2", "2:5: error[E061]: `-2` is not a known unit"),
        ("name,T,C\na,2 ms,1", "2:8: error[E062]: only some of the times have a unit"),
        ("name,T (ms),C (cycles)\na,2,1", "2:5: error[E062]: one time is in cycles"),
        ("name,rate,C\na,100,1", "2:3: error[E062]: the rate `100` has no unit"),
        ("name,T,C\na,2 ms,1 Hz", "2:8: error[E061]: the wcet `1 Hz` is a rate"),
        ("name,T,C,bcet\na,9,1,2", "2:7: error[E061]: the bcet is longer"),
        ("name,T,MIT,C\na,9,8,1", "2:5: error[E062]: `a` has both"),
        ("name,MIT,C,J\na,9,1,2", "2:7: error[E061]: only a task with a period"),
        ("name,T,C,prio\na,9,1,high", "2:7: error[E061]: the priority `high`"),
        ("name,T,C,prio\na,9,1,1\nb,9,1,", "3:7: error[E061]: `b` has no priority"),
        ("name,T,C,preemptive\na,9,1,maybe", "2:7: error[E061]: `maybe` is neither"),
        ("name,T,C,preemptive\na,9,1,x\nb,9,1,", "3:7: error[E062]"),
        ("name,T,C\na,9,1\n a ,9,1", "3:2: error[E011]: two tasks are named `a`"),
        ("name,T,C,cpu\na,9,1,CPU1\nb,9,1,cpu 1", "3:7: error[E062]"),
        ("name,T,C,after\na,9,1,\nb,,1,a;read c", "3:6: error[E061]: no task is named `read c`"),
        ("name,T,C,after\na,9,1\nb,9,1\na+b,9,1\nc,,1,a+b", "5:6: error[E062]"),
        ("name,T,C,after\na,9,1,\nb,,1,a a", "3:6: error[E033]"),
        ("name,T,C,after\na,9,1,\nb,,1,b", "3:6: error[E007]"),
        ("name,T,C,Node\na,9,1,door", "1:10: note[N003]: this column is read as the processor"),
        ("a,9,1\nname,T,C\nb,9,1", "1:1: warning[W021]"),
        ("name,T,C,Blocking\na,9,1,2", "1:10: note[N001]: the column `Blocking` is not used, so the results leave"),
    ] {
        says(table, &format!("t.csv:{expected}"));
    }
    assert!(messages(&read(b"PK\x03\x04\0", &[])).contains("save the sheet as CSV"));
}

#[test]
fn any_name_stays_a_name() {
    let odd =
        ["s", "ms", "main", "period", "busy", "job_end", "_", "1", "a b", "a_b", "a.b", "x) {} task y(", "*/", "é·"];
    let names: Vec<&str> = ita_grammar::KEYWORDS.iter().map(|keyword| keyword.text).chain(odd).collect();
    let rows: String = names.windows(2).map(|pair| format!("{0},,1 ms,{1},busy\n", pair[1], pair[0])).collect();
    let loaded = read(format!("name,period,wcet,after,cpu\n{},9 ms,1 ms,,x\n{rows}", names[0]), &[]);
    assert_eq!(tasks(&loaded).len(), names.len());
    let model = loaded.model.unwrap();
    assert_eq!(model.system.tasks.iter().map(|task| &task.name).collect::<Vec<_>>(), names);
    assert!(names.iter().all(|name| model.queries.iter().any(|query| query.name == format!("{name}.response"))));
}

#[test]
fn the_limits_are_stated_and_kept() {
    use limits::*;
    let page = include_str!("../../../../docs/limits.md");
    let section = page.split("## ").find(|section| section.starts_with("Tables")).unwrap();
    let stated = section.lines().filter_map(|line| line.rsplit('|').nth(1)?.trim().replace(',', "").parse().ok());
    assert_eq!(stated.collect::<Vec<usize>>(), [BYTES, ROWS, COLUMNS, HEADER_ROWS, NAME, NUMBER, EXPONENT as usize]);
    for (rows, expected) in [
        (" ".repeat(BYTES), "the table is too large"),
        ("a,2,1\n".repeat(ROWS), "too many rows"),
        (format!("a,2,1{}x", ",".repeat(COLUMNS)), "too many columns"),
        (format!("{},2,1", "n".repeat(NAME + 1)), "this name is too long"),
        (format!("a,{},1", "9".repeat(NUMBER + 1)), "this number is too long"),
        (format!("a,1e{},1", EXPONENT + 1), "this number is too long"),
    ] {
        says(&format!("name,T,C\n{rows}"), expected);
    }
}
