namespace Mssvae.Inference.Service;

/// <summary>
/// Each source's recent shift on each program. It moves only by whole runs of ten samples, so that no two readings differ
/// by one patient.
/// </summary>
internal sealed class Drift(ModelManifest model)
{
    private const int RunsKept = 10;

    // Far more than rounding moves a score, and less than two patients ever differ in all of theirs.
    private const float SameScore = 1e-3f;

    private readonly Dictionary<string, Window[]> _bySource = [];
    private readonly Queue<(float[] Means, string Source)> _latest = [];

    public void Add(IEnumerable<SampleScores> samples)
    {
        lock (_bySource)
        {
            foreach (SampleScores scores in samples.Where(IsNew))
            {
                if (!_bySource.TryGetValue(scores.Quality.Source, out Window[]? windows))
                {
                    windows = _bySource[scores.Quality.Source] = [.. model.Programs.Select(_ => new Window())];
                }

                foreach ((Window window, ProgramShift shift) in windows.Zip(ProgramShift.Of(model, scores)))
                {
                    window.Add(shift);
                }
            }
        }
    }

    public (string Source, ProgramSummary Program, ProgramShift Shift)[] Recent()
    {
        lock (_bySource)
        {
            return
            [
                .. _bySource
                    .SelectMany(source =>
                        model.Programs.Zip(source.Value, (program, window) => (source.Key, program, window.Total))
                    )
                    .Where(each => each.Total.Count > 0),
            ];
        }
    }

    // A run of one patient's retries would show that patient's scores.
    private bool IsNew(SampleScores sample)
    {
        bool IsSame((float[] Means, string Source) earlier) =>
            earlier.Source == sample.Quality.Source
            && !earlier.Means.Zip(sample.Means).Any(pair => Math.Abs(pair.First - pair.Second) > SameScore);
        if (_latest.Any(IsSame))
        {
            return false;
        }

        _latest.Enqueue((sample.Means, sample.Quality.Source));
        if (_latest.Count > ProgramShift.FewestSamples)
        {
            _latest.Dequeue();
        }

        return true;
    }

    private sealed class Window
    {
        private readonly Queue<ProgramShift> _runs = [];
        private ProgramShift _open;

        public ProgramShift Total => _runs.Aggregate(default(ProgramShift), (sum, run) => sum + run);

        public void Add(ProgramShift sample)
        {
            _open += sample;
            if (_open.Count == ProgramShift.FewestSamples)
            {
                _runs.Enqueue(_open);
                _open = default;
            }

            if (_runs.Count > RunsKept)
            {
                _runs.Dequeue();
            }
        }
    }
}
