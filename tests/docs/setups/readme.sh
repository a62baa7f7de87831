# A published project, and then a misspelt snippet in one template.
git init -q -b main
mkdir -p templates/receipt snippets/footer
proofpost init
rm -r templates/welcome
echo '{"subject": "Your receipt", "from": "shop@example.com"}' > templates/receipt/template.json
echo '<p>Example Shop</p>' > snippets/footer/content.html
printf '<p>We ship in 5 days.</p>\n{{render_snippet("footer")}}\n' > templates/receipt/content.html
git add -A
git commit -m "Add a receipt"
export SPARKPOST_API_KEY=sandbox
proofpost sync --publish
sed -i.bak 's/5 days/2 days/; s/footer/foter/' templates/receipt/content.html
rm templates/receipt/content.html.bak
