-- Starts langc's language server for lang files, and highlights them if the tree-sitter parser has been built.

vim.filetype.add({ extension = { lang = "lang" } })

vim.api.nvim_create_autocmd("FileType", {
  group = vim.api.nvim_create_augroup("langc", {}),
  pattern = "lang",
  callback = function(event)
    vim.bo[event.buf].commentstring = "// %s"
    if #vim.api.nvim_get_runtime_file("parser/lang.*", false) > 0 then
      vim.treesitter.start(event.buf, "lang")
    end
    -- With no root, the server finds the workspace by itself.
    local root = vim.fs.root(event.buf, { "langc.toml", ".git" })
    vim.lsp.start({ name = "langc", cmd = { "langc", "lsp" }, root_dir = root }, { bufnr = event.buf })
  end,
})
