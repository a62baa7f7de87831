# A new repository with emails as a team keeps them.
cd "$(mktemp -d -p ..)"
git init -q -b main
mkdir emails
echo '<title>Your receipt</title><p>Thank you, {{name}}.</p>' > emails/receipt.html
echo '<title>Reset your password</title><p><a href="{{{link}}}">Choose a new one</a></p>' > emails/reset.html
git add -A
git commit -m "Add emails"
