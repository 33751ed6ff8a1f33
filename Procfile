release: swapsite migrate --no-input
web: gunicorn swapsite.wsgi --bind ${BIND:-127.0.0.1}:${PORT:-8000} --preload --workers 2 --threads 4 --no-control-socket
worker: celery -A swapsite worker --concurrency 2
matcher: celery -A swapsite worker --queues celery --pool solo --hostname matcher@%h
door: celery -A swapsite worker --queues door --pool solo --hostname door@%h
beat: celery -A swapsite beat
