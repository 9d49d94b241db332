package server

import (
	"github.com/prometheus/client_golang/prometheus"

	"pgmosaic/internal/server/follow"
)

func describeSubscription(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("pgmosaic_subscription_"+name, help, append([]string{"subscription"}, labels...), nil)
}

var (
	subscriptionState      = describeSubscription("state", "1 for the state that a subscription is in, 0 for the others.", "state")
	subscriptionLag        = describeSubscription("lag_seconds", "Age of the oldest transaction that waits, or time since the subscription last followed.")
	subscriptionLagBytes   = describeSubscription("lag_bytes", "WAL that has been received and not applied.")
	subscriptionCopiedRows = describeSubscription("copied_rows", "Rows of the latest copy so far.")
)

// subscriptionMetrics is a prometheus.Collector of pg_stat_subscription.
type subscriptionMetrics struct{ *follow.Manager }

func (subscriptionMetrics) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{subscriptionState, subscriptionLag, subscriptionLagBytes, subscriptionCopiedRows} {
		out <- d
	}
}

func (m subscriptionMetrics) Collect(out chan<- prometheus.Metric) {
	for _, s := range m.List() {
		gauge := func(d *prometheus.Desc, value float64, labels ...string) {
			out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, append([]string{s.Name}, labels...)...)
		}
		for _, state := range follow.States() {
			if state == s.State {
				gauge(subscriptionState, 1, state)
			} else {
				gauge(subscriptionState, 0, state)
			}
		}
		gauge(subscriptionLag, s.Lag.Seconds())
		gauge(subscriptionLagBytes, float64(s.LagBytes))
		gauge(subscriptionCopiedRows, float64(s.CopiedRows))
	}
}
