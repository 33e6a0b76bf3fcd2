// The upload page. Each of its steps listens for its own events.

import "./uploads/choosing.js";
import "./uploads/confirming.js";
import "./uploads/sending.js";
import "./uploads/following.js";
