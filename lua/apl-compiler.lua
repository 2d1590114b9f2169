--- The same module as "apl", under the name that the original Lua⋆APL gave it.

return (require "apl")
