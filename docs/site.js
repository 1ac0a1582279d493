// The search reads a leading dash as "without this word", and so would find nothing for an option such as --speed.
document.querySelector(".md-search__input").addEventListener("input", ({ target }) => {
  const plain = target.value.replace(/(^|\s)-+/g, "$1");
  if (plain !== target.value) target.value = plain;
});
