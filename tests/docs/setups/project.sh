# What `proofpost init` and a commit leave.
git init -q -b main
proofpost init
git add -A
git commit -m "Start a project"
