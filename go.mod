module github.com/swarmsdk/swarm

go 1.26.0

require (
	github.com/gofrs/flock v0.13.2
	github.com/google/go-querystring v1.2.0
	github.com/hashicorp/go-retryablehttp v0.7.8
	github.com/jarcoal/httpmock v1.4.2
	github.com/tailscale/hujson v0.0.0-20260727124030-b80ff77dac4f
	golang.org/x/sys v0.51.0
	golang.org/x/text v0.45.0
)

require github.com/hashicorp/go-cleanhttp v0.5.2 // indirect
