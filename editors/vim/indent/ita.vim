if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal indentexpr=ItaIndent(v:lnum) indentkeys=0},0),0],o,O,!^F
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

" The text of a line without its comments.
function! s:Code(line) abort
  return trim(substitute(getline(a:line), '/\*.\{-}\*/\|//.*', '', 'g'))
endfunction

function! s:InComment(line, column) abort
  return synIDattr(synID(a:line, a:column, 0), 'name') =~# 'Comment\|String\|Note\|Todo'
endfunction

" One step inside the nearest open bracket, and one more where a declaration goes on from the line before.
function! ItaIndent(line) abort
  if s:InComment(a:line, 1) && getline(a:line) !~# '^\s*/[/*]'
    return -1
  endif
  call cursor(a:line, 1)
  let [l:open, l:column] = searchpairpos('[[({]', '', '[])}]', 'bnW', {-> s:InComment(line('.'), col('.'))})
  let l:outer = l:open ? indent(l:open) : -shiftwidth()
  if s:Code(a:line) =~# '^[])}]'
    return max([l:outer, 0])
  endif
  let l:previous = prevnonblank(a:line - 1)
  while l:previous && (s:Code(l:previous) ==# '' || s:InComment(l:previous, indent(l:previous) + 1))
    let l:previous = prevnonblank(l:previous - 1)
  endwhile
  let l:in_list = l:open && getline(l:open)[l:column - 1] !=# '{'
  let l:goes_on = !l:in_list && l:previous && s:Code(l:previous) !~# '[;{}]$'
  return l:outer + shiftwidth() * (1 + l:goes_on)
endfunction
