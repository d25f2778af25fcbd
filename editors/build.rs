fn main() {
    println!("cargo::rerun-if-changed=tree-sitter/src");
    cc::Build::new().include("tree-sitter/src").file("tree-sitter/src/parser.c").warnings(false).compile("ita");
}
