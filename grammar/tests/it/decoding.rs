use ita_grammar::{DecodeError, decode};

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "// 5 € – é\r\nconst a = 1;";
    let marked = format!("\u{feff}{text}");
    let mut files =
        vec![text.as_bytes().to_vec(), marked.as_bytes().to_vec(), b"// 5 \x80 \x96 \xe9\r\nconst a = 1;".to_vec()];
    for source in [text, &marked] {
        files.push(source.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(source.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    files.push(marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect());
    for bytes in files {
        assert_eq!(decode(&bytes).unwrap().text, text);
    }
}

#[test]
fn damaged_and_binary_files_are_refused() {
    assert_eq!(decode(b"\xff\xfea\0b"), Err(DecodeError::Damaged(4)));
    assert_eq!(decode(b"\xff\xfe\0\xd8a\0"), Err(DecodeError::Damaged(2)));
    assert_eq!(decode(b"PK\x03\x04\0\0"), Err(DecodeError::Binary));
}
