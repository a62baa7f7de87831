# Publishes two templates to the account, from a project that the reader never sees.
(
    cd "$(mktemp -d -p ..)"
    mkdir -p templates/order-receipt templates/reset
    echo '{"subject": "Thank you for your order", "from": "shop@example.com"}' > templates/order-receipt/template.json
    echo '{"subject": "Reset your password", "from": "shop@example.com"}' > templates/reset/template.json
    echo '<title>Your receipt</title><p>Thank you, {{name}}.</p>' > templates/order-receipt/content.html
    echo '<title>Reset your password</title><p><a href="{{{link}}}">Choose a new password</a></p>' > templates/reset/content.html
    git init -q
    git add -A
    git commit -m "Add emails"
    SPARKPOST_API_KEY=sandbox proofpost sync --publish
)
