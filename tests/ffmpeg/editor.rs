//! `vopl2rs lsp` in Neovim, set up as the manual says.

use crate::support::{Ran, VOPL2RS, text_of};

pub const PROGRAMS: &[&str] = &["nvim"];

/// It writes what it has seen to `seen`, and saves the mended script.
const STEPS: &str = r#"
local function ask(method, line, word)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.getline(line):find(word, 1, true) - 1 })
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  params.range = { start = params.position, ["end"] = params.position }
  return vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000)[1].result
end
local function messages(count)
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == count end))
  return vim.diagnostic.get(0)
end

vim.cmd("edit é\\ 😀.vopl")
local wrong = messages(1)[1]
local seen = { vim.fn.getline(3):sub(wrong.col + 1, wrong.end_col) }
vim.lsp.util.apply_workspace_edit(ask("codeAction", 3, "fade_ot")[1].edit, "utf-16")
messages(0)
table.insert(seen, ask("hover", 3, "fade_out").contents.value:match("Ends[^.]*"))
vim.lsp.util.jump_to_location(ask("definition", 3, "glow"), "utf-16")
table.insert(seen, vim.fn.line(".") .. " " .. vim.fn.expand("<cword>"))
table.insert(seen, ask("completion", 3, "fade_out")[1].label)
table.insert(seen, ask("codeLens", 1, "update")[1].command.title)
vim.fn.writefile(seen, "seen")
vim.cmd("write")
"#;

tests! {
    fn neovim_mends_and_explores_a_script_with_wide_characters(studio) {
        let manual = text_of("docs/editors.md");
        let set_up = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
        let script = "/* 😀é */ video glow(video v) { update v { for each (r, c) this(r, c) += 9; } return v; }
            void main() {
            store open(\"😀 été.mp4\").glow().fade_ot(1s) to \"b.mp4\"; }\n";
        studio.write("é 😀.vopl", script).write("set_up.lua", set_up).write("steps.lua", STEPS);
        let path = std::env::var_os("PATH").unwrap();
        let path = [VOPL2RS.parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&path));
        let mut nvim = studio.command("nvim");
        nvim.args(["--headless", "-n", "-i", "NONE", "-u", "set_up.lua", "-c", "luafile steps.lua", "-c", "qall!"]);
        nvim.env("PATH", std::env::join_paths(path).unwrap()).env("HOME", studio.path(""));
        let ran = Ran::of(&mut nvim);
        assert!(studio.path("seen").exists(), "{}", ran.stderr);
        assert_eq!(studio.read("seen"), b"fade_ot\nEnds in black and silence\n1 glow\nglow\nparallel, lazy, vectorised\n");
        assert_eq!(studio.read("é 😀.vopl"), script.replace("fade_ot", "fade_out").as_bytes());
    }
}
