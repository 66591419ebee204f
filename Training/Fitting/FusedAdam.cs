using System.Numerics;
using System.Runtime.CompilerServices;
using TorchSharp.Modules;

namespace Mssvae.Training.Fitting;

/// <summary>
/// Adam in one pass over each parameter on the CPU, where TorchSharp's takes eight. The state is TorchSharp's own, as
/// checkpoints store it.
/// </summary>
internal sealed class FusedAdam(IEnumerable<Adam.ParamGroup> groups) : Adam(groups)
{
    // A smaller share is not worth a thread.
    private const int CellsPerShare = 1 << 16;

    public override Tensor? step(Func<Tensor>? closure = null)
    {
        Parameter[] all = [.. _parameter_groups.SelectMany(group => group.Parameters)];
        if (closure is not null || !all.All(IsPlainWithGradient))
        {
            return base.step(closure);
        }

        foreach (TorchSharp.Modules.ParamGroup group in _parameter_groups)
        {
            foreach (Parameter parameter in group.Parameters.Where(parameter => parameter.grad is not null))
            {
                Step(parameter, (State)_state[parameter.Handle], (Options)group.Options);
            }
        }

        return null;
    }

    private static bool IsPlainWithGradient(Parameter parameter) =>
        parameter.detach().IsPlain() && parameter.grad?.IsPlain() != false;

    private static unsafe void Step(Parameter parameter, State state, Options options)
    {
        state.step++;
        (double first, double second) = (options.beta1!.Value, options.beta2!.Value);
        Rule rule = new(
            new((float)first),
            new((float)(1 - first)),
            new((float)second),
            new((float)(1 - second)),
            Decay: new((float)options.weight_decay!.Value),
            Rate: new((float)(options.LearningRate!.Value / (1 - Math.Pow(first, state.step)))),
            RootScale: new((float)(1 / Math.Sqrt(1 - Math.Pow(second, state.step)))),
            Floor: new((float)options.eps!.Value)
        );
        float* values = RowMajor.Pointer(parameter.detach());
        float* gradients = RowMajor.Pointer(parameter.grad!);
        float* means = RowMajor.Pointer(state.exp_avg);
        float* squares = RowMajor.Pointer(state.exp_avg_sq);
        Threads.InShares((int)parameter.numel(), CellsPerShare, (start, count) =>
            rule.Apply(values + start, gradients + start, means + start, squares + start, count)
        );
    }

    private readonly record struct Rule(
        Vector<float> KeptOfMean,
        Vector<float> NewOfMean,
        Vector<float> KeptOfSquare,
        Vector<float> NewOfSquare,
        Vector<float> Decay,
        Vector<float> Rate,
        Vector<float> RootScale,
        Vector<float> Floor
    )
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public unsafe void Apply(float* values, float* gradients, float* means, float* squares, int count)
        {
            int at = 0;
            for (; at + Vector<float>.Count <= count; at += Vector<float>.Count)
            {
                Apply(
                    ref *(Vector<float>*)(values + at),
                    Vector.Load(gradients + at),
                    ref *(Vector<float>*)(means + at),
                    ref *(Vector<float>*)(squares + at)
                );
            }

            for (; at < count; at++)
            {
                (Vector<float> value, Vector<float> mean, Vector<float> square) = (
                    new(values[at]),
                    new(means[at]),
                    new(squares[at])
                );
                Apply(ref value, new Vector<float>(gradients[at]), ref mean, ref square);
                (values[at], means[at], squares[at]) = (value[0], mean[0], square[0]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Apply(
            ref Vector<float> value,
            Vector<float> gradient,
            ref Vector<float> mean,
            ref Vector<float> square
        )
        {
            gradient += Decay * value;
            mean = (KeptOfMean * mean) + (NewOfMean * gradient);
            square = (KeptOfSquare * square) + (NewOfSquare * gradient * gradient);
            value -= Rate * mean / ((Vector.SquareRoot(square) * RootScale) + Floor);
        }
    }
}
