if require("ita").load_parser() then
  vim.treesitter.start(0, "ita")
end
