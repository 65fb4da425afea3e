"""One search over the workers of a Dask cluster, and the connection that batches use too."""
