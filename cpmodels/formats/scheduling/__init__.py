"""Projects and shops: PSPLIB, Patterson, job-shop and flexible job-shop files, and tables of tasks."""
