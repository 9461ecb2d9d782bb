module github.com/swarmsdk/swarm/examples/replicas

go 1.26.0

require (
	github.com/redis/rueidis v1.0.80
	github.com/swarmsdk/swarm v0.0.0
)

require (
	github.com/gofrs/flock v0.13.2 // indirect
	github.com/google/go-querystring v1.2.0 // indirect
	github.com/hashicorp/go-cleanhttp v0.5.2 // indirect
	github.com/hashicorp/go-retryablehttp v0.7.8 // indirect
	golang.org/x/sys v0.51.0 // indirect
	golang.org/x/text v0.45.0 // indirect
)

replace github.com/swarmsdk/swarm => ../..
