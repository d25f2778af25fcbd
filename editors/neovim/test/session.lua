-- A user's session. crates/itac/tests/it/lsp/neovim.rs starts it, with that folder's model open.

---@param what string
---@param happened fun(): any
local function await(what, happened)
  assert(vim.wait(60000, function() return happened() and true or false end, 20), "timed out: " .. what)
end

---@param line integer counted from 1
---@return string?
local function lens_title(line)
  for _, lens in ipairs(vim.lsp.codelens.get(0)) do
    if lens.range.start.line == line - 1 then
      return lens.command.title
    end
  end
end

local function session()
  assert(vim.bo.filetype == "ita" and vim.bo.commentstring == "// %s", "the file type is set up")
  vim.treesitter.get_parser(0):parse()
  assert(vim.treesitter.get_captures_at_pos(0, 0, 0)[1].capture == "keyword", "tree-sitter highlights")
  await("the lenses", function() return lens_title(22) == "Verify" end)

  vim.fn.search("E F \\zsdone")
  vim.lsp.buf.definition()
  await("the definition", function() return vim.fn.getline(".") == "  state done;" end)
  vim.lsp.buf.rename("fini")
  await("the rename", function() return vim.fn.getline(22) == "check finishes: E F fini;" end)

  vim.fn.setline(22, "check finishes:/* 😀 */E F finii;")
  await("a diagnostic", function() return vim.diagnostic.get(0)[1] end)
  assert(vim.diagnostic.get(0)[1].col == vim.fn.getline(22):find("finii") - 1, "the column is right after an emoji")
  vim.fn.search("finii")
  vim.lsp.buf.code_action({ apply = true })
  await("the quick fix", function() return #vim.diagnostic.get(0) == 0 end)
  vim.lsp.buf.format({ timeout_ms = 60000 })
  assert(vim.fn.getline(22) == "check finishes: /* 😀 */ E F fini;", vim.fn.getline(22))

  vim.fn.cursor(22, 1)
  vim.cmd("ItaVerify")
  await("the verdict", function() return lens_title(22) == "✓ holds" end)
end

local passed, problem = pcall(session)
io.stdout:write(passed and "the session passed\n" or tostring(problem))
vim.cmd(passed and "quitall!" or "cquit!")
