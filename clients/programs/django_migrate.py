"""Applies Django's own migrations, uses their tables, and reverts them."""
import sys
from urllib.parse import urlsplit

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection

url = urlsplit(sys.argv[1])
settings.configure(
    SECRET_KEY="test", INSTALLED_APPS=["django.contrib." + app for app in ("contenttypes", "auth", "sessions")],
    DATABASES={"default": {
        "ENGINE": "django.db.backends.postgresql",
        "HOST": url.hostname, "PORT": url.port, "USER": url.username, "PASSWORD": url.password, "NAME": url.path[1:],
    }},
)
django.setup()
call_command("migrate")

from django.contrib.auth.models import Group, Permission, User  # only after setup
from django.db.models import Count

group = Group.objects.create(name="editors")
group.permissions.set(Permission.objects.filter(codename__startswith="change_"))
User.objects.create(username="Émile").groups.add(group)
print(list(User.objects.filter(username__iexact="émile").annotate(n=Count("groups__permissions")).values_list("id", "n")))
print(group.delete())
with connection.cursor() as cursor:
    constraints = connection.introspection.get_constraints(cursor, "auth_user_groups")
    print(sorted(name for name in constraints if not name.endswith("_not_null")))  # only PostgreSQL 18 lists those
call_command("flush", interactive=False)
call_command("migrate", "auth", "zero")
print(connection.introspection.table_names())
