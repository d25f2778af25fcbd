if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("The ita plugin needs Neovim 0.11; older versions can use the files in editors/vim", vim.log.levels.WARN)
  return
end

-- Comments, indentation and the fallback highlighting are Vim's.
vim.opt.runtimepath:append(require("ita").path("vim"))
vim.filetype.add({ extension = { ita = "ita" } })
vim.lsp.enable("itac")
