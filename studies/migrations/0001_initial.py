import datetime
import django.contrib.auth.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.functions.text
import studies.models.design
import studies.models.fields
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='FrozenSnapshot',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('content', models.BinaryField()),
                ('sha256', models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name='Group',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('name', models.CharField(max_length=80)),
                ('code', models.CharField(max_length=8)),
                ('kind', models.CharField(choices=[('treatment', 'Treatment'), ('control', 'Control'), ('solvent_control', 'Solvent control')], max_length=20)),
                ('nominal', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('nominal_unit', models.CharField(blank=True, max_length=20)),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='SamplingPoint',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('phase', models.CharField(choices=[('start', 'Start'), ('uptake', 'Uptake'), ('elimination', 'Elimination')], max_length=12)),
                ('offset', models.DurationField()),
                ('cancelled', models.BooleanField(default=False)),
                ('tag', models.CharField(default=studies.models.design.new_tag, max_length=10, unique=True)),
            ],
            options={
                'ordering': [models.Case(models.When(phase='elimination', then=1), default=0), 'offset'],
            },
        ),
        migrations.CreateModel(
            name='Study',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('code', models.CharField(max_length=40, unique=True)),
                ('title', models.CharField(max_length=250)),
                ('state', models.CharField(choices=[('draft', 'Draft plan'), ('planned', 'Signed plan'), ('in_progress', 'In progress'), ('in_review', 'In review'), ('final', 'Final'), ('archived', 'Archived'), ('terminated', 'Terminated')], default='draft', max_length=20)),
                ('edition', models.CharField(choices=[('2010', 'OECD 317, adopted 2010'), ('2009-draft', 'OECD 317, draft of 2009')], default='2010', max_length=20)),
                ('test_item', models.CharField(max_length=200)),
                ('metal', models.BooleanField(default=False)),
                ('radiolabelled', models.BooleanField(default=False)),
                ('solvent', models.CharField(blank=True, max_length=120)),
                ('soil', models.CharField(blank=True, max_length=200)),
                ('artificial_soil', models.BooleanField(default=False)),
                ('species', models.CharField(blank=True, choices=[('eisenia-fetida', 'Eisenia fetida'), ('eisenia-andrei', 'Eisenia andrei'), ('enchytraeus-albidus', 'Enchytraeus albidus'), ('enchytraeus-crypticus', 'Enchytraeus crypticus'), ('enchytraeus-luxuriosus', 'Enchytraeus luxuriosus'), ('other-earthworm', 'Another earthworm'), ('other-enchytraeid', 'Another enchytraeid')], max_length=40)),
                ('other_species', models.CharField(blank=True, max_length=120)),
                ('start_date', models.DateField(blank=True, null=True)),
                ('start_time', models.TimeField(default=datetime.time(9, 0))),
                ('time_zone', models.CharField(default='UTC', max_length=64)),
                ('uptake', models.DurationField()),
                ('elimination', models.DurationField()),
                ('planned_options', studies.models.fields.ExactJsonField(blank=True, default=dict)),
                ('from_table', models.BooleanField(default=False)),
                ('simulated', models.BooleanField(default=False)),
                ('created_at', models.DateTimeField()),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('username', models.CharField(max_length=60, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()])),
                ('full_name', models.CharField(max_length=120)),
                ('is_active', models.BooleanField(default=True)),
                ('is_administrator', models.BooleanField(default=False)),
                ('is_director', models.BooleanField(default=False)),
            ],
            options={
                'ordering': ['full_name', 'id'],
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('username'), name='one_username', violation_error_message='This user name is taken.'), models.CheckConstraint(condition=models.Q(('is_administrator', True), ('is_director', True), _negated=True), name='administrator_directs_no_study', violation_error_message='An administrator cannot also be a study director.')],
            },
        ),
        migrations.CreateModel(
            name='ApiToken',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=80)),
                ('sha256', models.CharField(max_length=64, unique=True)),
                ('created_at', models.DateTimeField()),
                ('revoked_at', models.DateTimeField(blank=True, null=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='tokens', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Job',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('evaluate', 'Evaluation'), ('report', 'Report')], max_length=20)),
                ('arguments', studies.models.fields.ExactJsonField()),
                ('requested_at', models.DateTimeField()),
                ('status', models.CharField(choices=[('queued', 'Queued'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed')], db_index=True, default='queued', max_length=12)),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('claim', models.CharField(blank=True, max_length=32)),
                ('lease_until', models.DateTimeField(blank=True, null=True)),
                ('progress', models.CharField(blank=True, max_length=250)),
                ('error', models.TextField(blank=True)),
                ('finished_at', models.DateTimeField(blank=True, null=True)),
                ('requested_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='jobs', to='studies.study')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Evaluation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('number', models.PositiveIntegerField()),
                ('options', studies.models.fields.ExactJsonField()),
                ('reason', models.TextField(blank=True)),
                ('software', studies.models.fields.ExactJsonField()),
                ('results', studies.models.fields.ExactJsonField()),
                ('created_at', models.DateTimeField()),
                ('requested_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('snapshot', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.frozensnapshot')),
                ('job', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='evaluation', to='studies.job')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Query',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('number', models.PositiveIntegerField()),
                ('about_type', models.CharField(max_length=40)),
                ('about_id', models.BigIntegerField()),
                ('about_label', models.TextField()),
                ('text', models.TextField()),
                ('status', models.CharField(choices=[('open', 'Open'), ('answered', 'Answered'), ('closed', 'Closed')], default='open', max_length=12)),
                ('raised_at', models.DateTimeField()),
                ('raised_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='queries', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Replicate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('label', models.CharField(max_length=80)),
                ('source_label', models.CharField(blank=True, max_length=200)),
                ('source_time', models.DurationField(blank=True, null=True)),
                ('status', models.CharField(choices=[('active', 'Active'), ('lost', 'Lost'), ('cancelled', 'Cancelled')], default='active', max_length=12)),
                ('started_at', models.DateTimeField(blank=True, null=True)),
                ('transferred_at', models.DateTimeField(blank=True, null=True)),
                ('sampled_at', models.DateTimeField(blank=True, null=True)),
                ('group', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='replicates', to='studies.group')),
                ('replaces', models.OneToOneField(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replacement', to='studies.replicate')),
                ('point', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replicates', to='studies.samplingpoint')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Signature',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('kind', models.CharField(choices=[('plan', 'Study plan'), ('qa_statement', 'Quality assurance statement'), ('report', 'Final report'), ('termination', 'Termination')], max_length=20)),
                ('number', models.PositiveIntegerField()),
                ('meaning', models.TextField()),
                ('signer_name', models.TextField()),
                ('role', models.CharField(choices=[('director', 'Study director'), ('technician', 'Technician'), ('qa', 'Quality assurance'), ('auditor', 'Auditor')], max_length=20)),
                ('signed_at', models.DateTimeField()),
                ('content', studies.models.fields.ExactJsonField()),
                ('sha256', models.CharField(max_length=64)),
                ('signer', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.AddField(
            model_name='samplingpoint',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='points', to='studies.study'),
        ),
        migrations.CreateModel(
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('number', models.PositiveIntegerField()),
                ('format', models.CharField(choices=[('pdf', 'PDF'), ('docx', 'Word'), ('xlsx', 'Workbook')], max_length=8)),
                ('draft', models.BooleanField(default=True)),
                ('content', models.BinaryField()),
                ('sha256', models.CharField(max_length=64)),
                ('created_at', models.DateTimeField()),
                ('evaluation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='studies.evaluation')),
                ('job', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='studies.job')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['-number', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Reply',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('text', models.TextField(blank=True)),
                ('status', models.CharField(choices=[('open', 'Open'), ('answered', 'Answered'), ('closed', 'Closed')], max_length=12)),
                ('written_at', models.DateTimeField()),
                ('author', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('query', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='replies', to='studies.query')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='replies', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Randomisation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('kind', models.CharField(choices=[('points', 'Vessels to sampling points'), ('worms', 'Worms to vessels')], max_length=12)),
                ('algorithm', models.CharField(max_length=30)),
                ('seed', models.CharField(max_length=40)),
                ('allocation', studies.models.fields.ExactJsonField()),
                ('reason', models.TextField(blank=True)),
                ('drawn_at', models.DateTimeField()),
                ('drawn_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Membership',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('role', models.CharField(choices=[('director', 'Study director'), ('technician', 'Technician'), ('qa', 'Quality assurance'), ('auditor', 'Auditor')], max_length=20)),
                ('active', models.BooleanField(default=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='memberships', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Inspection',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('kind', models.CharField(choices=[('study', 'Study-based'), ('process', 'Process-based'), ('facility', 'Facility-based')], default='study', max_length=12)),
                ('phase', models.CharField(max_length=200)),
                ('inspected_on', models.DateField()),
                ('ended_on', models.DateField(blank=True, null=True)),
                ('reported_to_director_on', models.DateField(blank=True, null=True)),
                ('reported_to_management_on', models.DateField(blank=True, null=True)),
                ('inspector', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['inspected_on', 'id'],
            },
        ),
        migrations.CreateModel(
            name='HeldFile',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('name', models.CharField(max_length=255)),
                ('content', models.BinaryField()),
                ('held_at', models.DateTimeField()),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.study')),
            ],
        ),
        migrations.AddField(
            model_name='group',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study'),
        ),
        migrations.AddField(
            model_name='frozensnapshot',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study'),
        ),
        migrations.CreateModel(
            name='Deviation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('number', models.PositiveIntegerField()),
                ('description', models.TextField()),
                ('occurred_on', models.DateField(blank=True, null=True)),
                ('finding', models.CharField(blank=True, max_length=80)),
                ('recorded_at', models.DateTimeField()),
                ('impact', models.TextField(blank=True)),
                ('assessed_at', models.DateTimeField(blank=True, null=True)),
                ('assessed_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('recorded_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Detail',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('key', models.CharField(max_length=40)),
                ('text', models.TextField(blank=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
        ),
        migrations.CreateModel(
            name='AuditEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sequence', models.PositiveIntegerField()),
                ('at', models.DateTimeField()),
                ('actor_name', models.TextField()),
                ('action', models.CharField(max_length=60)),
                ('record_type', models.CharField(blank=True, max_length=40)),
                ('record_id', models.BigIntegerField(null=True)),
                ('record_label', models.TextField(blank=True)),
                ('old', studies.models.fields.ExactJsonField(default=dict)),
                ('new', studies.models.fields.ExactJsonField(default=dict)),
                ('reason', models.TextField(blank=True)),
                ('previous_hash', models.CharField(blank=True, max_length=64)),
                ('hash', models.CharField(max_length=64)),
                ('seal', models.CharField(max_length=64)),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='trail', to='studies.study')),
            ],
            options={
                'ordering': ['sequence'],
            },
        ),
        migrations.CreateModel(
            name='Analyte',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('name', models.CharField(max_length=200)),
                ('kind', models.CharField(choices=[('parent', 'Parent'), ('total', 'Total'), ('metabolite', 'Metabolite')], default='parent', max_length=20)),
                ('worm_unit', models.CharField(blank=True, max_length=20)),
                ('worm_basis', models.CharField(blank=True, choices=[('dw', 'Dry weight'), ('ww', 'Wet weight'), ('lipid', 'Lipid')], max_length=8)),
                ('worm_lod', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('worm_loq', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('soil_unit', models.CharField(blank=True, max_length=20)),
                ('soil_basis', models.CharField(blank=True, choices=[('dw', 'Dry weight'), ('ww', 'Wet weight')], max_length=8)),
                ('soil_lod', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('soil_loq', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Amendment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('kind', models.CharField(choices=[('plan', 'Plan amendment'), ('report', 'Report amendment')], max_length=8)),
                ('number', models.PositiveIntegerField()),
                ('justification', models.TextField()),
                ('status', models.CharField(choices=[('open', 'Open'), ('signed', 'Signed'), ('withdrawn', 'Withdrawn')], default='open', max_length=12)),
                ('opened_at', models.DateTimeField()),
                ('opened_in', models.CharField(max_length=20)),
                ('opened_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('signature', models.OneToOneField(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.signature')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Activity',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('phase', models.CharField(choices=[('start', 'Start'), ('uptake', 'Uptake'), ('elimination', 'Elimination')], max_length=12)),
                ('offset', models.DurationField()),
                ('cancelled', models.BooleanField(default=False)),
                ('kind', models.CharField(choices=[('condition_soil', 'Moisten the soil and condition it for 48 h'), ('spike_soil', 'Spike the soil, evaporate any solvent, fill the vessels and let them age'), ('condition_clean_soil', 'Moisten the clean soil and condition it for 48 h'), ('fill_clean_soil', 'Fill the elimination vessels with clean soil and incubate them'), ('acclimate', 'Acclimate the worms in untreated soil'), ('check', 'Check air supply, worm behaviour and temperature'), ('soil_quality', 'Measure temperature, soil pH and water content'), ('reweigh', 'Reweigh the vessels and replace the water lost'), ('sample', 'Sample worms and soil'), ('feed', 'Add the food ration'), ('introduce', 'Weigh the worms and distribute them to the vessels at random'), ('transfer', 'Weigh the remaining worms and transfer them, unpurged, to clean soil'), ('weigh_vessels', 'Weigh every vessel'), ('air_supply', 'Check the air supply, if the test system is closed'), ('other', 'Other')], max_length=30)),
                ('origin', models.CharField(blank=True, max_length=60)),
                ('description', models.CharField(blank=True, max_length=250)),
                ('done_at', models.DateTimeField(blank=True, null=True)),
                ('note', models.TextField(blank=True)),
                ('done_by', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('point', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.samplingpoint')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='activities', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='TrailHead',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sequence', models.PositiveIntegerField(default=0)),
                ('hash', models.CharField(blank=True, max_length=64)),
                ('seal', models.CharField(blank=True, max_length=64)),
                ('study', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='trail_head', to='studies.study')),
            ],
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('name', models.CharField(max_length=255)),
                ('kind', models.CharField(default='vessel_table', max_length=20)),
                ('content', models.BinaryField()),
                ('sha256', models.CharField(max_length=64)),
                ('read_as', studies.models.fields.ExactJsonField(blank=True, default=dict)),
                ('uploaded_at', models.DateTimeField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
                ('uploaded_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Measurement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('quantity', models.CharField(max_length=30)),
                ('slot', models.CharField(max_length=120)),
                ('sample', models.PositiveSmallIntegerField(blank=True, null=True)),
                ('text', models.TextField()),
                ('value', studies.models.fields.ExactDecimalField(blank=True, null=True)),
                ('qualifier', models.CharField(blank=True, choices=[('', 'None'), ('<', 'Below'), ('<LOQ', 'Below loq'), ('<LOD', 'Below lod')], max_length=8)),
                ('unit', models.CharField(blank=True, max_length=20)),
                ('basis', models.CharField(blank=True, choices=[('dw', 'Dry weight'), ('ww', 'Wet weight'), ('lipid', 'Lipid')], max_length=8)),
                ('observed_at', models.DateTimeField(blank=True, null=True)),
                ('entered_at', models.DateTimeField()),
                ('corrections', models.PositiveIntegerField(default=0)),
                ('row', models.PositiveIntegerField(blank=True, null=True)),
                ('status', models.CharField(choices=[('active', 'Active'), ('excluded', 'Excluded'), ('voided', 'Voided')], default='active', max_length=12)),
                ('status_reason', models.TextField(blank=True)),
                ('analyte', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.analyte')),
                ('entered_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('group', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.group')),
                ('replicate', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='measurements', to='studies.replicate')),
                ('point', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='studies.samplingpoint')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
                ('upload', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='measurements', to='studies.upload')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='ValueCheck',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('measurement_version', models.PositiveIntegerField()),
                ('checked_at', models.DateTimeField()),
                ('checked_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('measurement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='checks', to='studies.measurement')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Vessel',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=1)),
                ('phase', models.CharField(choices=[('start', 'Start'), ('uptake', 'Uptake'), ('elimination', 'Elimination')], max_length=12)),
                ('code', models.CharField(max_length=90)),
                ('tag', models.CharField(default=studies.models.design.new_tag, max_length=10, unique=True)),
                ('cancelled', models.BooleanField(default=False)),
                ('replicate', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='vessels', to='studies.replicate')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='%(class)ss', to='studies.study')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Receipt',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=200)),
                ('fingerprint', models.CharField(max_length=64)),
                ('status', models.PositiveSmallIntegerField(default=0)),
                ('body', models.TextField(blank=True)),
                ('created_at', models.DateTimeField()),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('user', 'key'), name='one_receipt_a_key')],
            },
        ),
        migrations.AddConstraint(
            model_name='signature',
            constraint=models.UniqueConstraint(fields=('study', 'kind', 'number'), name='one_signature_a_number'),
        ),
        migrations.AddConstraint(
            model_name='samplingpoint',
            constraint=models.UniqueConstraint(condition=models.Q(('cancelled', False)), fields=('study', 'phase', 'offset'), name='one_point_a_time'),
        ),
        migrations.AddConstraint(
            model_name='report',
            constraint=models.UniqueConstraint(fields=('study', 'number', 'format'), name='one_report_a_number'),
        ),
        migrations.AddConstraint(
            model_name='replicate',
            constraint=models.UniqueConstraint(fields=('study', 'label'), name='one_replicate_a_label'),
        ),
        migrations.AddConstraint(
            model_name='query',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_query_a_number'),
        ),
        migrations.AddConstraint(
            model_name='membership',
            constraint=models.UniqueConstraint(condition=models.Q(('active', True)), fields=('study', 'user'), name='one_role_a_person'),
        ),
        migrations.AddConstraint(
            model_name='group',
            constraint=models.UniqueConstraint(fields=('study', 'name'), name='one_group_a_name'),
        ),
        migrations.AddConstraint(
            model_name='group',
            constraint=models.UniqueConstraint(fields=('study', 'code'), name='one_group_a_code'),
        ),
        migrations.AddConstraint(
            model_name='frozensnapshot',
            constraint=models.UniqueConstraint(fields=('study', 'sha256'), name='one_snapshot_a_hash'),
        ),
        migrations.AddConstraint(
            model_name='evaluation',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_evaluation_a_number'),
        ),
        migrations.AddConstraint(
            model_name='deviation',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_deviation_a_number'),
        ),
        migrations.AddConstraint(
            model_name='detail',
            constraint=models.UniqueConstraint(fields=('study', 'key'), name='one_detail_a_key'),
        ),
        migrations.AddIndex(
            model_name='auditentry',
            index=models.Index(fields=['study', 'sequence'], name='studies_aud_study_i_907249_idx'),
        ),
        migrations.AddIndex(
            model_name='auditentry',
            index=models.Index(fields=['record_type', 'record_id'], name='studies_aud_record__f8b296_idx'),
        ),
        migrations.AddConstraint(
            model_name='auditentry',
            constraint=models.UniqueConstraint(django.db.models.functions.comparison.Coalesce('study', 0, output_field=models.BigIntegerField()), models.F('sequence'), name='one_entry_a_place'),
        ),
        migrations.AddConstraint(
            model_name='analyte',
            constraint=models.UniqueConstraint(fields=('study', 'name'), name='one_analyte_a_name'),
        ),
        migrations.AddConstraint(
            model_name='amendment',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'open')), fields=('study', 'kind'), name='one_open_amendment'),
        ),
        migrations.AddConstraint(
            model_name='amendment',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'withdrawn'), _negated=True), fields=('study', 'kind', 'number'), name='one_amendment_a_number'),
        ),
        migrations.AddConstraint(
            model_name='trailhead',
            constraint=models.UniqueConstraint(django.db.models.functions.comparison.Coalesce('study', 0, output_field=models.BigIntegerField()), name='one_head_a_chain'),
        ),
        migrations.AddConstraint(
            model_name='measurement',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'voided'), _negated=True), fields=('study', 'slot'), name='one_value_a_slot'),
        ),
        migrations.AddConstraint(
            model_name='valuecheck',
            constraint=models.UniqueConstraint(fields=('measurement', 'measurement_version'), name='one_check_a_version'),
        ),
        migrations.AddConstraint(
            model_name='vessel',
            constraint=models.UniqueConstraint(fields=('study', 'code'), name='one_vessel_a_code'),
        ),
        migrations.AddConstraint(
            model_name='vessel',
            constraint=models.UniqueConstraint(fields=('replicate', 'phase'), name='one_vessel_a_phase'),
        ),
    ]
