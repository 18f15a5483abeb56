/** What a client needs to use the gateway. */
export interface ProxyAddress {
  host: string;
  port: number;
  username: string;
  password: string;
  /** All of the above, as the value of `http_proxy`. */
  url: string;
}

export interface Listening extends ProxyAddress {
  /** The certificate that clients must trust. */
  authority: string;
  /** Loopback ports that are origins. A client may reach any other directly. */
  originPorts: number[];
}
