using System.Diagnostics.Metrics;
using Grpc.Core;
using Mssvae.Inference.Service;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Hosting;

internal sealed class ServiceMetrics
{
    public const string Name = "Mssvae.Inference";
    private readonly Histogram<double> _duration;
    private readonly Counter<long> _samples;
    private readonly Counter<long> _bySource;
    private readonly Counter<long> _flags;

    public ServiceMetrics(IMeterFactory factory, Admission admission, ModelRegistry registry)
    {
        Meter meter = factory.Create(Name);
        InstrumentAdvice<double> buckets = new()
        {
            HistogramBucketBoundaries = [0.001, 0.002, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30],
        };
        _duration = meter.CreateHistogram("mssvae.call.duration", "s", "Calls by method and status.", advice: buckets);
        _samples = meter.CreateCounter<long>("mssvae.samples", description: "Samples by model and outcome.");
        _bySource = meter.CreateCounter<long>(
            "mssvae.source.samples",
            description: "Scored samples by source and outcome."
        );
        _flags = meter.CreateCounter<long>("mssvae.flags", description: "Flags by source and kind.");
        meter.CreateObservableGauge(
            "mssvae.program.shift",
            () => OfShifts(registry, (shift, _) => shift.Mean),
            description: "The recent mean score, less that of the samples' groups in training."
        );
        meter.CreateObservableGauge(
            "mssvae.program.shifted",
            () => OfShifts(registry, (shift, program) => shift.IsLarge(program) ? 1 : 0),
            description: "One where `embed` would warn of that shift."
        );
        meter.CreateObservableGauge(
            "mssvae.program.samples",
            () => OfShifts(registry, (shift, _) => shift.Count),
            description: "The recent samples on which it rests."
        );
        meter.CreateObservableCounter(
            "mssvae.log.lines.lost",
            () => StandardError.Lost,
            description: "Lines that standard error did not take."
        );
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

    public void RecordCall(string method, StatusCode status, TimeSpan elapsed) =>
        _duration.Record(elapsed.TotalSeconds, new("method", method), new("status", status.ToString()));

    public void RecordSamples(CallRecord call)
    {
        KeyValuePair<string, object?> model = new("model", call.Model?.Name);
        foreach (SampleResult result in call.Results)
        {
            KeyValuePair<string, object?> outcome = new("outcome", result.Status);
            _samples.Add(1, model, outcome);
            if (result.Scores?.Quality is SampleQuality quality)
            {
                KeyValuePair<string, object?> source = new("source", quality.Source);
                _bySource.Add(1, model, source, outcome);
                foreach (Doubt doubt in quality.Doubts)
                {
                    _flags.Add(1, model, source, new("flag", doubt.Spelling()));
                }
            }
        }
    }

    private static IEnumerable<Measurement<double>> OfShifts(
        ModelRegistry registry,
        Func<ProgramShift, ProgramSummary, double> figure
    ) =>
        registry.Served.SelectMany(model =>
            model
                .Drift.Recent()
                .Select(each => new Measurement<double>(
                    figure(each.Shift, each.Program),
                    new("model", model.Key.Name),
                    new("version", model.Key.Version),
                    new("source", each.Source),
                    new("program", each.Program.Name)
                ))
        );
}
