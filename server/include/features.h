#pragma once
/* Every extension is always declared, so the feature macros have nothing to select. */
