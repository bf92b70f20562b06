"""`interbirth init`: what the files hold, and the study that is proposed for them."""
