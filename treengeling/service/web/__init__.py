"""The service over HTTP. Only the server's side imports FastAPI, Uvicorn and prometheus_client."""
