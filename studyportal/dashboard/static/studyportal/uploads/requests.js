// Requests to the portal, and what to tell the user when one fails.

import { config, link } from "./page.js";

export class SignedOut extends Error {}
/** The portal's disk is full, or its database or storage is away. The message is its own. */
export class Unavailable extends Error {}

/** The server's JSON, or an error that says why there is none. XHR, since fetch tells no progress. */
export function request(url, body, watch) {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open(body ? "POST" : "GET", url);
    xhr.responseType = "json";
    xhr.setRequestHeader("Accept", "application/json");
    xhr.setRequestHeader("HX-Request", "true"); // or a redirect to the sign-in page would be followed unseen
    // Signing in again, in another tab, changes the token.
    xhr.setRequestHeader("X-CSRFToken", document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? config.token);
    xhr.onloadend = () => {
      if (xhr.getResponseHeader("HX-Redirect")) reject(new SignedOut("You were signed out."));
      else if (xhr.status === 403) reject(new SignedOut("You were signed out, or may no longer upload here."));
      else if (xhr.status === 200 && xhr.response) resolve(xhr.response);
      else if (xhr.status === 413) reject(new Error("It is too large for the server. Zip or split it."));
      else if ([503, 507].includes(xhr.status) && xhr.response?.detail) reject(new Unavailable(xhr.response.detail));
      else if (xhr.status) reject(new Error(`The portal answered with error ${xhr.status}. Trying again is safe.`));
      else reject(new Error("There was no connection to the portal. Trying again is safe."));
    };
    watch?.(xhr);
    xhr.send(body);
  });
}

export function signInLink() {
  return link(["Sign in, in a new tab", location.pathname]);
}
