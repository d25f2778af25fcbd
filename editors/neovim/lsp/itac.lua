---@type vim.lsp.Config
return {
  cmd = { "itac", "lsp" },
  filetypes = { "ita" },
  root_markers = { ".git" },
  -- Neovim neither shows code lenses nor renews them by itself, and the lenses carry the verdicts.
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ["workspace/codeLens/refresh"] = function(_, _, context)
      for _, buffer in ipairs(vim.lsp.get_buffers_by_client_id(context.client_id)) do
        require("ita.lenses").refresh(context.client_id, buffer)
      end
      return vim.NIL
    end,
  },
  on_attach = function(client, buffer)
    require("ita.lenses").attach(client.id, buffer)
  end,
}
