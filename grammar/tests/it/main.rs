mod decoding;
mod mistakes;
mod trees;
