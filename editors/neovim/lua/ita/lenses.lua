local M = {}

--- Asks for the lenses again. `vim.lsp.codelens.refresh` would drop this request while an earlier one is open,
--- and a quick verdict would stay hidden behind "Verifying".
---@param client_id integer
---@param buffer integer
function M.refresh(client_id, buffer)
  local client = vim.lsp.get_client_by_id(client_id)
  if client then
    local parameters = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
    client:request("textDocument/codeLens", parameters, vim.lsp.codelens.on_codelens, buffer)
  end
end

---@param client_id integer
---@param buffer integer
function M.attach(client_id, buffer)
  vim.api.nvim_create_autocmd({ "TextChanged", "InsertLeave" }, {
    group = vim.api.nvim_create_augroup("ita.lenses." .. buffer, {}),
    buffer = buffer,
    callback = function()
      M.refresh(client_id, buffer)
    end,
  })
  vim.api.nvim_buf_create_user_command(buffer, "ItaVerify", vim.lsp.codelens.run, {
    desc = "Verify the check or measure on this line, or cancel its verification",
  })
  M.refresh(client_id, buffer)
end

return M
