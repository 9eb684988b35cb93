// A WebSocket that opens again whenever it closes.

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 4000;

/**
 * With the page's own token, if it has one.
 * @param {string} path
 * @param {string} pageAddress
 * @returns {URL}
 */
export function socketAddress(path, pageAddress) {
  const address = new URL(path, pageAddress);
  address.protocol = address.protocol.replace("http", "ws");
  const token = new URL(pageAddress).searchParams.get("token");
  if (token) address.searchParams.set("token", token);
  return address;
}

export class Socket {
  /** @type {WebSocket | undefined} */
  #socket;
  #waitMs = FIRST_WAIT_MS;

  /**
   * @param {URL | string} address
   * @param {(data: any) => void} onMessage
   * @param {(isOpen: boolean) => void} onState
   */
  constructor(address, onMessage, onState) {
    const open = () => {
      const socket = new WebSocket(address);
      socket.binaryType = "arraybuffer";
      socket.onopen = () => onState(true);
      socket.onmessage = (event) => {
        this.#waitMs = FIRST_WAIT_MS;
        onMessage(event.data);
      };
      socket.onclose = () => {
        onState(false);
        setTimeout(open, this.#waitMs);
        this.#waitMs = Math.min(2 * this.#waitMs, LONGEST_WAIT_MS);
      };
      this.#socket = socket;
    };
    open();
  }

  /**
   * It is dropped while the socket is closed.
   * @param {object} message
   */
  send(message) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }
}
