local M = {}

local this_file = vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p")
local editors = vim.fn.fnamemodify(vim.fn.resolve(this_file), ":h:h:h:h")

---@param relative string a path below the repository's `editors` directory
---@return string
function M.path(relative)
  return vim.fs.joinpath(editors, relative)
end

--- Compiles the parser into the cache, once for each version of its source.
---@return string? library nil if it cannot be built
local function build_parser()
  local source = M.path("tree-sitter/src/parser.c")
  local version = vim.fn.sha256(table.concat(vim.fn.readfile(source), "\n"))
  local library = vim.fs.joinpath(vim.fn.stdpath("cache"), "ita", version .. ".so")
  if vim.uv.fs_stat(library) then
    return library
  end
  local compiler = vim.env.CC or "cc"
  if vim.fn.executable(compiler) == 0 then
    return nil
  end
  vim.fn.mkdir(vim.fs.dirname(library), "p")
  -- Another Neovim must never load a half-written library.
  local partial = library .. "." .. vim.uv.os_getpid()
  local built = vim.system({ compiler, "-shared", "-fPIC", "-O1", "-I", vim.fs.dirname(source), source, "-o", partial })
    :wait()
  if built.code ~= 0 then
    vim.notify("ita: cannot compile the tree-sitter parser\n" .. built.stderr, vim.log.levels.WARN)
    return nil
  end
  vim.uv.fs_rename(partial, library)
  return library
end

---@type boolean?
local parser_loaded

---@return boolean loaded false if there is no C compiler, which leaves Vim's highlighting in place
function M.load_parser()
  if parser_loaded == nil then
    local library = build_parser()
    parser_loaded = library ~= nil and vim.treesitter.language.add("ita", { path = library }) == true
    for _, query in ipairs(parser_loaded and { "highlights", "folds" } or {}) do
      local lines = vim.fn.readfile(M.path("tree-sitter/queries/" .. query .. ".scm"))
      vim.treesitter.query.set("ita", query, table.concat(lines, "\n"))
    end
  end
  return parser_loaded
end

return M
