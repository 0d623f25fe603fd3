// Back from the identity provider, the confirmed form is sent on. Without this, its button does that.
"use strict";

document.getElementById("confirmed").requestSubmit();
