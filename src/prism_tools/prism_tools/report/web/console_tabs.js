// The tabs beside the map. The open one also says what a click on the map does.

class Tabs {
  constructor(onChange) {
    Object.assign(this, { onChange, buttons: [...document.querySelectorAll("[role=tab]")] });
    this.buttons.forEach((button, place) => {
      button.onclick = () => this.open(button.dataset.tab);
      button.onkeydown = (event) => {
        const next = { ArrowLeft: place - 1, ArrowRight: (place + 1) % this.buttons.length, Home: 0, End: -1 }[event.key];
        if (next === undefined) return;
        event.preventDefault();
        this.buttons.at(next).focus();
        this.buttons.at(next).click();
      };
    });
    this.open("fleet");
  }

  open(name) {
    this.name = name;
    for (const button of this.buttons) {
      const isOpen = button.dataset.tab === name;
      Object.assign(button, { ariaSelected: String(isOpen), tabIndex: isOpen ? 0 : -1 });
      byId(`panel-${button.dataset.tab}`).hidden = !isOpen;
    }
    this.onChange();
  }
}
