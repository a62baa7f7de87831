-- Edits the open template through Neovim's own client, and writes what it saw to stdout as JSON.
local seen = {}
local client = vim.lsp.start_client({ cmd = { os.getenv("PYTHON"), "-m", "proofpost", "lsp" }, root_dir = vim.fn.getcwd() })
vim.lsp.buf_attach_client(0, client)

local function marks(count)
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == count end, 10), "the diagnostics did not change")
  return vim.tbl_map(function(found)
    return { found.code, vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) }
  end, vim.diagnostic.get(0))
end

local function ask(method, line, text)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.getline(line):find(text, 1, true) - 1 })
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  if method == "codeAction" then
    params.range, params.context = { start = params.position, ["end"] = params.position }, { diagnostics = {} }
  end
  return vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000)[client].result
end

local ok, failure = pcall(function()
  seen.opened = marks(1)
  vim.api.nvim_buf_set_lines(0, 1, 2, true, { "😀😀 é {{if customer.city && 1}}{{render_snippet('footer')}}{{end}}" })
  assert(vim.wait(60000, function() return (vim.diagnostic.get(0)[1] or {}).code == "syntax-error" end, 10))
  seen.edited = marks(1)
  vim.lsp.util.apply_workspace_edit(ask("codeAction", 2, "&&")[1].edit, "utf-16")
  seen.repaired = marks(0)
  seen.line = vim.fn.getline(2)
  seen.hover = ask("hover", 2, "city").contents.value
  seen.completion = ask("completion", 2, "city").items[1].label
  seen.definition = vim.fn.fnamemodify(vim.uri_to_fname(ask("definition", 2, "footer")[1].uri), ":.")
end)
seen.failure = not ok and failure or nil
io.stdout:write(vim.fn.json_encode(seen))
vim.cmd("qall!")
