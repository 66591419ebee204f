using Mssvae.Inference.Engine;
using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Service;

/// <summary>The samples of one request, ready for the engine.</summary>
internal sealed record AlignedSamples(GeneAlignment Alignment, AlignedSample[] Samples);

/// <summary>
/// One model's calls that wait for a thread. A call that gets one takes other small ones along, as many as fill a
/// block. No call waits for company, so an idle server answers as quickly as it can.
/// </summary>
internal sealed class WaitingCalls(ModelEngine engine)
{
    private readonly Lock _lock = new();
    private readonly List<Call> _waiting = [];

    /// <param name="count">The number of samples.</param>
    /// <param name="prepare">Can cost as much as scoring, and so waits for a thread too.</param>
    public async Task<(GeneAlignment Alignment, SampleResult[] Results)> ScoreAsync(
        int count,
        Func<AlignedSamples> prepare,
        Extras extras,
        Admission admission,
        CancellationToken cancellation
    )
    {
        if (count > engine.BlockSamples)
        {
            return await ScoreInBlocksAsync(prepare, extras, admission, cancellation);
        }

        Call call = new(count, prepare, extras);
        lock (_lock)
        {
            _waiting.Add(call);
        }

        try
        {
            await admission.RunAsync(() => Run(TakeWith(call)), cancellation);
        }
        catch (OperationCanceledException)
        {
            if (Remove(call))
            {
                throw;
            }
        }

        return await call.Outcome.Task;
    }

    private static List<(Call Call, AlignedSamples Samples)> Prepared(List<Call> calls)
    {
        List<(Call, AlignedSamples)> prepared = [];
        foreach (Call call in calls)
        {
            try
            {
                prepared.Add((call, call.Prepare()));
            }
            catch (Exception exception)
            {
                call.Outcome.SetException(exception);
            }
        }

        return prepared;
    }

    // Each block waits for a thread of its own, so that all calls together never use more than there are.
    private async Task<(GeneAlignment, SampleResult[])> ScoreInBlocksAsync(
        Func<AlignedSamples> prepare,
        Extras extras,
        Admission admission,
        CancellationToken cancellation
    )
    {
        AlignedSamples? request = null;
        await admission.RunAsync(() => request = prepare(), cancellation);
        AlignedSample[][] blocks = [.. request!.Samples.Chunk(engine.BlockSamples)];
        SampleResult[][] results = new SampleResult[blocks.Length][];
        ParallelOptions parallel = new()
        {
            MaxDegreeOfParallelism = engine.Options.Threads,
            CancellationToken = cancellation,
        };
        await Parallel.ForAsync(0, blocks.Length, parallel, async (block, abandoned) =>
            await admission.RunAsync(() => results[block] = engine.RunBlock(blocks[block], extras), abandoned)
        );
        return (request.Alignment, [.. results.SelectMany(block => block)]);
    }

    private bool Remove(Call call)
    {
        lock (_lock)
        {
            return _waiting.Remove(call);
        }
    }

    // Empty if an earlier call has taken this one along.
    private List<Call> TakeWith(Call leader)
    {
        lock (_lock)
        {
            if (!_waiting.Remove(leader))
            {
                return [];
            }

            List<Call> taken = [leader];
            int room = engine.BlockSamples - leader.Count;
            foreach (Call other in _waiting)
            {
                if (other.Count <= room && other.Extras == leader.Extras)
                {
                    taken.Add(other);
                    room -= other.Count;
                }
            }

            _waiting.RemoveAll(taken.Contains);
            return taken;
        }
    }

    private void Run(List<Call> calls)
    {
        List<(Call Call, AlignedSamples Samples)> prepared = Prepared(calls);
        if (prepared.Count == 0)
        {
            return;
        }

        try
        {
            SampleResult[] results = engine.RunBlock(
                [.. prepared.SelectMany(part => part.Samples.Samples)],
                calls[0].Extras
            );
            int start = 0;
            foreach ((Call call, AlignedSamples part) in prepared)
            {
                call.Outcome.SetResult((part.Alignment, results[start..(start + call.Count)]));
                start += call.Count;
            }
        }
        catch (Exception exception)
        {
            prepared.ForEach(part => part.Call.Outcome.TrySetException(exception));
        }
    }

    private sealed class Call(int count, Func<AlignedSamples> prepare, Extras extras)
    {
        public int Count => count;

        public Func<AlignedSamples> Prepare => prepare;

        public Extras Extras => extras;

        public TaskCompletionSource<(GeneAlignment, SampleResult[])> Outcome { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
