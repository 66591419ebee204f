using System.Numerics;
using System.Runtime.CompilerServices;
using TorchSharp.Modules;

namespace Mssvae.Training.Fitting;

/// <summary>
/// A step of Adam in one pass over each parameter on the CPU, where TorchSharp's takes eight. It works on TorchSharp's
/// own optimiser, as checkpoints store that one's state and the name of its class.
/// </summary>
internal static class AdamStep
{
    // A smaller share is not worth a thread.
    private const int CellsPerShare = 1 << 16;

    public static void Take(Adam adam)
    {
        if (!adam.parameters().All(IsPlainWithGradient))
        {
            adam.step();
            return;
        }

        IEnumerable<(Parameter, Adam.Options)> parameters = adam
            .ParamGroups.Cast<Adam.ParamGroup>()
            .SelectMany(group => group.Parameters, (group, parameter) => (parameter, group.Options));
        foreach (
            ((Parameter parameter, Adam.Options options), OptimizerState state) in parameters.Zip(
                adam.state_dict().State
            )
        )
        {
            if (parameter.grad is not null)
            {
                Step(parameter, (Adam.State)state, options);
            }
        }
    }

    private static bool IsPlainWithGradient(Parameter parameter) =>
        parameter.detach().IsPlain() && parameter.grad?.IsPlain() != false;

    private static unsafe void Step(Parameter parameter, Adam.State state, Adam.Options options)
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
