std = "lua54"
max_line_length = 100
max_string_line_length = false
exclude_files = { "build", "build-*", "doc/apl.d.lua" }
files["spec"] = { std = "+busted" }
