using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>The paper's recipe: a fixed number of epochs from a dense W, with the spike annealed.</summary>
internal static class PaperFit
{
    public static FittedModel Run(Cohort cohort, FitSettings settings, torch.Device device, Action<FitProgress> report)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        MultiStudyVae model = PaperStart.Create(cohort, settings, device);
        using Stepper stepper = new(model, new TensorReconstruction(model.Decoder, model.Observation), cohort, settings);
        int steps = settings.Epochs * stepper.StepsPerEpoch;
        double spike = settings.Spike[0];
        for (int step = 0; step < steps; step++)
        {
            spike = Spike(settings, step, steps);
            using Tensor loss = stepper.Step(step, spike);
            report(new FitProgress(step + 1, steps, loss.ToDouble()));
        }

        return new FittedModel(model, Programs(model, cohort, settings, spike));
    }

    public static double Spike(FitSettings settings, int step, int steps) => settings.Spike[step < 0.05 * steps ? 0 : step < 0.3 * steps ? 1 : 2];

    private static FittedProgram[] Programs(MultiStudyVae model, Cohort cohort, FitSettings settings, double spike)
    {
        float[] weights = model.Decoder.Loadings.ToFloats(), inclusion = model.Prior.Inclusion(model.Decoder.Loadings, spike).ToFloats();
        ProgramMember[] Members(int factor) =>
        [
            .. cohort.Genes.Select((gene, row) => new ProgramMember("", gene, weights[(row * model.Factors) + factor], inclusion[(row * model.Factors) + factor]))
                .Where(member => Math.Abs(member.Weight) > settings.MinWeight).OrderByDescending(member => Math.Abs(member.Weight)),
        ];
        return
        [
            .. model.Owners.Select((owner, factor) => (Owner: owner, Factor: factor, Members: Members(factor)))
                .Where(entry => entry.Members.Length > 0)
                .OrderBy(entry => entry.Owner).ThenByDescending(entry => entry.Members.Sum(member => member.Weight * member.Weight))
                .GroupBy(entry => entry.Owner < 0 ? ModelManifest.SharedOwner : cohort.Groups.Levels[entry.Owner])
                .SelectMany(owned => owned.Select((entry, rank) =>
                {
                    string name = $"{owned.Key}_{rank + 1}";
                    return new FittedProgram(entry.Factor, new ProgramSummary(name, owned.Key, entry.Members.Length), [.. entry.Members.Select(member => member with { Program = name })]);
                })),
        ];
    }
}
