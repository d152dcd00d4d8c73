autocmd BufNewFile,BufRead *.kmp setfiletype kempe
