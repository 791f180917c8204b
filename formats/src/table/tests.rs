//! Tests of reading tables in the many ways that they are saved.

use super::{Layout, Table};

fn columns(text: &str) -> Result<[Vec<f64>; 2], String> {
    let read = || {
        let table = Table::parse("test.csv", text)?;
        Ok([table.column(0)?, table.column(1)?])
    };
    read().map_err(|problem: lahar_core::problem::Problem| problem.message)
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    for text in [
        "time,depth\n0,-1.5\n0.25,1200\n",
        "\u{feff}time;depth\r\n0;-1,5\r\n\r\n;\r\n0,25;1.200\r\n",
        "Run 3, gauge A\nRate;100\n\ntime;depth\ns;mm\n0;−1,5\n2,5E-01;1 200,0",
        "sep=;\ntime;depth;\n0;-1.5;\n0.25;1200;\n",
        "Gauge A,,\n,,\n,time,depth\n,0,\"-1,5\"\n,\"0,25\",1200\nSource: our flume,,\n",
        "time\tdepth\r0\t-1.5\r# refilled\r0.25\t1,200\r",
        "# made by hand\n#  time  depth\n  0   -1,5\n  0,25 1200\n",
        "time, depth, remark\n0, -1.5, \"dry\"\n.25, 1.2e3,\n",
    ] {
        assert_eq!(columns(text), Ok([vec![0.0, 0.25], vec![-1.5, 1200.0]]), "{text}");
        assert_eq!(Table::parse("", text).unwrap().headers()[..2], ["time", "depth"], "{text}");
    }
    assert_eq!(columns("0,1\n2,3\n"), Ok([vec![0.0, 2.0], vec![1.0, 3.0]]));
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_place() {
    for (text, cause) in [
        ("t\tp\n1\t1,234\n2\t2,500\n", "line 2, column 2: \"1,234\" could be 1234 or 1.234"),
        ("t;p\n1;1.234\n", "could be 1.234 or 1234"),
        ("t;p\n1;0,5\n\n\n2;0.5\n", "line 5, column 2: \"0.5\" has a different decimal mark"),
        ("t,p\n0,1,2,5\n0,2,3,5\n", "line 2 has 4 cells where 2"),
        ("depth\n0,1\n0,2\n", "decimal commas of one"),
        ("t,p\nn/a,1\n2,3\n3,4\n", "line 2, column 1"),
        ("t,p\nstart,1\n2,3\n3,4\n", "line 2, column 1"),
        ("t,p\n1 s,2 m\n2,3\n3,4\n", "line 2, column 1"),
        ("t,p\n1,2\n#DIV/0!,3\n3,4\n", "line 3, column 1"),
        ("t,p\n1,2\n2,\n3,4\n", "line 3, column 2: the cell is blank"),
        ("t,p\n1,2\n2,inf\n3,1e999\n", "line 3, column 2"),
        ("t,p\n1,2\n2,3\nTotal,5\n", "line 4, column 1"),
        ("t,p,note\n1,2,\"odd\n2,3,\n3,4,\n", "a quote on line 2"),
        ("t,p\n", "no rows of numbers"),
        ("", "no rows of numbers"),
    ] {
        let message = columns(text).unwrap_err();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn columns_are_found_by_header_and_may_end_early() {
    let table = Table::parse("", "Time (s),H 1,p,P\n0,1,5,7\n1,,6,8\n").unwrap();
    assert_eq!(["time", "h_1", "P"].map(|header| table.find(header).unwrap()), [0, 1, 3]);
    assert!(table.find("P ").unwrap_err().message.contains("both called"));
    assert_eq!(table.pairs(0, 1).unwrap(), [(0.0, 1.0)]);
}

#[test]
fn an_unknown_unit_does_not_hide_the_row_of_units() {
    let table = Table::parse("", "time,m,u\ns,kg,V\n0,8,1\n0.01,8,1\n").unwrap();
    assert_eq!([0, 1, 2].map(|column| table.label(column)), ["time (s)", "m (kg)", "u (V)"]);
}

#[test]
fn a_given_separator_and_header_settle_what_the_file_leaves_open() {
    let read = |text, separator, header| Table::parse_with("", text, Layout::new(separator, header)?);
    assert_eq!(read("depth\n0,1\n0,2\n", Some(";"), None).unwrap().column(0), Ok(vec![0.1, 0.2]));
    assert_eq!(read("0:1\n2:3\n", Some(":"), Some(0)).unwrap().column(1), Ok(vec![1.0, 3.0]));
    let gauges = read("12,2024\n0,1\ns,mm\n5,6\n", None, Some(2)).unwrap();
    assert_eq!((gauges.label(1), gauges.column(1)), ("1 (mm)".to_owned(), Ok(vec![6.0])));
    assert!(read("t,p\n1,2\n", None, Some(9)).unwrap_err().message.contains("line 9"));
    assert!(read("t,p\n1,2\n", None, Some(2)).unwrap_err().message.contains("no rows"));
    assert!(read("t,p\n1,2\n", Some("tab"), None).unwrap_err().message.contains("cannot separate"));
}

#[test]
fn windows_1252_and_utf_16_are_read() {
    let (folder, text) = (tempfile::tempdir().unwrap(), "t;Höhe\n0,5;2\n");
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&wide[..], &encoding_rs::WINDOWS_1252.encode(text).0] {
        let path = folder.path().join("table.csv");
        std::fs::write(&path, bytes).unwrap();
        let table = Table::read(&path).unwrap();
        assert_eq!((table.find("Höhe"), table.column(0)), (Ok(1), Ok(vec![0.5])));
    }
}

#[test]
fn any_short_text_gives_finite_numbers_or_an_error() {
    const PIECES: [&str; 9] = ["1", ",", ";", "\n", "é", "\"", " ", "#", "."];
    for code in 0..9_usize.pow(4) {
        let text: String = (0..4).map(|place| PIECES[code / 9_usize.pow(place) % 9]).collect();
        assert!(columns(&text).iter().flatten().flatten().all(|number| number.is_finite()), "{text}");
    }
}
