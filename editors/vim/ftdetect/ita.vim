" vint: -ProhibitAutocmdWithNoGroup
autocmd BufNewFile,BufRead *.ita setfiletype ita
