namespace Mssvae.Inference.Service;

/// <summary>
/// Each source's recent shift on each program. It moves only by whole runs of ten samples, so that no two readings differ
/// by one patient.
/// </summary>
internal sealed class Drift(ModelManifest model)
{
    private const int RunsKept = 10;

    private readonly Dictionary<string, Window[]> _bySource = [];

    public void Add(IEnumerable<SampleScores> samples)
    {
        lock (_bySource)
        {
            foreach (SampleScores scores in samples)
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
