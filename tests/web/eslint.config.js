const { configs } = require("@eslint/js");

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "srcdoc"];

module.exports = [
    configs.recommended,
    {
        rules: {
            eqeqeq: "error",
            "max-len": ["error", { code: 100, ignoreStrings: true, ignoreTemplateLiterals: true }],
            "max-lines-per-function": ["error", 80],
            "no-eval": "error",
            "no-nested-ternary": "error",
            "no-restricted-properties": [
                "error",
                ...MARKUP.map((property) => ({
                    property,
                    message: "A tag's text must stay text.",
                })),
            ],
            "no-undef": "off", // the type check knows the globals
            "no-var": "error",
            "prefer-const": "error",
        },
    },
    { files: ["tests/web/*.js"], languageOptions: { sourceType: "commonjs" } },
];
