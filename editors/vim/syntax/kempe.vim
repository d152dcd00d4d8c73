" Highlights Kempe. It follows src/guests/kempe/token.rs.

if exists("b:current_syntax")
  finish
endif

" A name may hold `-` and `!`. Of two matches at one place, the later wins.
syntax iskeyword a-z,A-Z,48-57,_,-,!

syntax match kempeOperator /[-+*\/%~=<>&]\|!=\|||/
syntax match kempeDelimiter /--\|=:\|->\|[:,]\||\ze\%([^|]\|$\)/
syntax match kempeName /\l\k*/
syntax match kempeDefinition /\l\k*\ze\s*:/
syntax match kempeConstructor /\u\k*/
syntax match kempeNumber /0x[0-9a-f]\+u\|\d\+u\|_\=\d\+\%(i8\)\=/
syntax match kempeForeign /%foreign\|\$cfun/
syntax region kempeString start=/"/ end=/"/
syntax match kempeComment /;.*/ contains=kempeTodo,@Spell

syntax keyword kempeKeyword type import
syntax keyword kempeConditional if case
syntax keyword kempeBuiltin dup drop swap dip xor xori xoru popcount
syntax keyword kempeForeign cabi kabi hooked armabi
syntax keyword kempeType Int Int8 Word Bool
syntax keyword kempeBoolean True False
syntax keyword kempeTodo contained TODO FIXME

highlight default link kempeOperator Operator
highlight default link kempeDelimiter Delimiter
highlight default link kempeDefinition Function
highlight default link kempeConstructor Structure
highlight default link kempeNumber Number
highlight default link kempeForeign PreProc
highlight default link kempeString String
highlight default link kempeComment Comment
highlight default link kempeKeyword Keyword
highlight default link kempeConditional Conditional
highlight default link kempeBuiltin Statement
highlight default link kempeType Type
highlight default link kempeBoolean Boolean
highlight default link kempeTodo Todo

let b:current_syntax = "kempe"
