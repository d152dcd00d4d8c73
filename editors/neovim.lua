vim.filetype.add({ extension = { lang = "lang" } })

vim.api.nvim_create_autocmd("FileType", {
  pattern = "lang",
  callback = function(event)
    vim.bo[event.buf].commentstring = "// %s"
    local marker = vim.fs.find(".git", { upward = true, path = vim.fs.dirname(vim.api.nvim_buf_get_name(event.buf)) })[1]
    vim.lsp.start({ name = "langc", cmd = { "langc", "lsp" }, root_dir = marker and vim.fs.dirname(marker) })
  end,
})
