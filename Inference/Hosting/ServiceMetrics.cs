using System.Diagnostics.Metrics;
using Grpc.Core;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

internal sealed class ServiceMetrics
{
    public const string Name = "Mssvae.Inference";
    private readonly Histogram<double> _duration;
    private readonly Counter<long> _samples;

    public ServiceMetrics(IMeterFactory factory, Admission admission, ModelRegistry registry)
    {
        Meter meter = factory.Create(Name);
        InstrumentAdvice<double> buckets = new()
        {
            HistogramBucketBoundaries = [0.001, 0.002, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30],
        };
        _duration = meter.CreateHistogram("mssvae.call.duration", "s", "Calls by method and status.", advice: buckets);
        _samples = meter.CreateCounter<long>("mssvae.samples", description: "Samples by model and outcome.");
        meter.CreateObservableGauge(
            "mssvae.calls.admitted",
            () => admission.Calls,
            description: "Calls that are running or waiting."
        );
        meter.CreateObservableGauge(
            "mssvae.models.loaded",
            () => registry.Identities.Count,
            description: "Model versions being served."
        );
        meter.CreateObservableGauge(
            "mssvae.models.refused",
            () => registry.RefusedCount,
            description: "Model folders that do not load."
        );
    }

    public void Record(string method, StatusCode status, CallRecord call, TimeSpan elapsed)
    {
        _duration.Record(elapsed.TotalSeconds, new("method", method), new("status", status.ToString()));
        CountSamples(call, "ok", call.Samples - call.Flagged - call.Refused);
        CountSamples(call, "flagged", call.Flagged);
        CountSamples(call, "refused", call.Refused);
    }

    private void CountSamples(CallRecord call, string outcome, long count)
    {
        if (count > 0)
        {
            _samples.Add(count, new("model", call.Model?.Name), new("outcome", outcome));
        }
    }
}
