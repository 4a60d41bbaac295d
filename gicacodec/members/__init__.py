"""Content ⇄ members: frames are cut, coded in parallel and checked."""
